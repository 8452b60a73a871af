"""What the point-focus receivers share: cells at high flux, with a voltage worth reading."""

import numpy as np
from pydantic import Field

from heliotwin.arrays import Floats
from heliotwin.physics.constants import CM2_PER_M2, ONE_SUN_W_M2, RATED_CELL_C
from heliotwin.physics.receivers import measurements
from heliotwin.physics.receivers.base import Conditions, Health, Operation
from heliotwin.physics.receivers.cells import DARK, CellString
from heliotwin.physics.receivers.cooling import CooledReceiver
from heliotwin.physics.receivers.measurements import either

# Solder softens, and the straight lines of these models end.
MAX_MODELLED_CELL_C = 150.0

# The standard uncertainty of a rise over the inlet, by where the cell's temperature came from.
_SENSOR_SIGMA_K = 0.5
_VOLTAGE_SIGMA_K = 1.5
# A voltage that implies a junction outside this range is not at the maximum power point.
_PLAUSIBLE_JUNCTION_C = (-50.0, 200.0)


class PointFocusReceiver(CooledReceiver):
    """Subclasses give every parameter its default, and their cells."""

    concentration: float = Field(ge=1, le=5000)
    cell_area_cm2: float = Field(gt=0)
    segment_v: float = Field(ge=0.3, le=10)
    segment_v_per_k: float = Field(ge=-0.05, le=-0.0005)

    @property
    def cells(self) -> CellString:
        raise NotImplementedError

    @property
    def aperture_m2(self) -> float:
        return self.concentration * self.cell_area_cm2 / CM2_PER_M2

    @property
    def volts_per_k(self) -> float:
        return self.cells.segments * self.segment_v_per_k

    def electric(self, light: Floats, t_cell_c: Floats, health: Health) -> dict[str, Floats]:
        volts, amps = self.cells.maximum_power_point(light, t_cell_c)
        volts, amps = volts * health.voltage, amps * health.current
        return {"p_dc_w": volts * amps, "v_dc_v": volts, "i_dc_a": amps}

    def healthy_curve(self, light_w_m2: float, t_cell_c: float) -> tuple[Floats, Floats] | None:
        light, cells = light_w_m2 / ONE_SUN_W_M2, self.cells
        if not (DARK <= light <= 2 and -60 <= t_cell_c <= MAX_MODELLED_CELL_C):
            return None
        return cells.curve(np.full(cells.segments, light), t_cell_c)

    def derive(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> dict[str, Floats]:
        derived = super().derive(conditions, health, measured, own)
        t_cell_c = measured.get("t_cell_c", np.full_like(own.light_w, np.nan))
        sigma_k = np.where(np.isnan(t_cell_c), _VOLTAGE_SIGMA_K, _SENSOR_SIGMA_K)
        if "v_dc_v" in measured:
            derived["t_junction_c"] = self._junction_c(conditions, health, measured, own)
            t_cell_c = either(t_cell_c, derived["t_junction_c"])
        if "t_sink_c" in measured and "t_sink_c" in own.channels:
            # The last resort, as it is blind to the solder.
            above_sink_k = own.channels["t_cell_c"] - own.channels["t_sink_c"]
            t_cell_c = either(t_cell_c, measured["t_sink_c"] + above_sink_k)
        return derived | measurements.thermal_resistance(
            t_cell_c - conditions.t_in_c,
            sigma_k,
            own.channels["t_cell_c"] - conditions.t_in_c,
            conditions.beam_w_m2,
            self.concentration,
        )

    def _junction_c(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> Floats:
        """The current tells the light where it is measured, so that dirt does not read as heat."""
        cells, volts = self.cells, np.where(measured["v_dc_v"] > 0, measured["v_dc_v"], np.nan)
        light = conditions.beam_w_m2 * (health.optics / ONE_SUN_W_M2)
        amps = measured.get("i_dc_a")
        if amps is None and "p_dc_w" in measured:
            amps = measured["p_dc_w"] / volts
        if amps is not None:
            about_c = np.fmax(own.channels["t_cell_c"], RATED_CELL_C)
            light = either(cells.light_at(amps / health.current, about_c), light)
        junction_c = cells.junction_c(volts / health.voltage, light)
        low_c, high_c = _PLAUSIBLE_JUNCTION_C
        lit = light >= measurements.MIN_LIGHT_W_M2 / ONE_SUN_W_M2
        return np.where(lit & (junction_c > low_c) & (junction_c < high_c), junction_c, np.nan)
