"""What the point-focus receivers share: cells at high flux, with a voltage worth reading."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics.constants import CM2_PER_M2, ONE_SUN_W_M2, RATED_CELL_C
from heliotwin.physics.receivers import measurements
from heliotwin.physics.receivers.base import Conditions, Health, Operation
from heliotwin.physics.receivers.cells import DARK, CellString
from heliotwin.physics.receivers.cooling import CooledReceiver
from heliotwin.physics.receivers.measurements import either

# Solder softens, and the straight lines of these models end.
MAX_MODELLED_CELL_C = 150.0

# The standard uncertainty of a cell's temperature without a sensor on it.
_INDIRECT_SIGMA_K = 1.5
# A voltage that implies a junction outside this range is not at the maximum power point.
_PLAUSIBLE_JUNCTION_C = (-50.0, 200.0)
_LEAST_SAFE_FLOW_SHARE = 0.1


class PointFocusReceiver(CooledReceiver):
    """Subclasses give every parameter its default, and their cells."""

    concentration: float = Field(ge=1, le=5000)
    cell_area_cm2: float = Field(gt=0)
    segment_v: float = Field(ge=0.3, le=10)
    segment_v_per_k: float = Field(ge=-0.05, le=-0.0005)
    efficiency: float = Field(gt=0, le=0.6)
    efficiency_per_k: float = Field(ge=-0.005, le=0)
    ideality: float = Field(ge=0.5, le=6)
    series_drop_v: float = Field(ge=0, le=0.2)
    # Such cells last seconds without cooling, so both safety limits hold without being asked for.
    max_cell_c: float | None = Field(default=110, gt=0, le=450)

    @model_validator(mode="after")
    def _guards_its_flow(self) -> Self:
        if "min_flow_l_min" not in self.model_fields_set:
            least_l_min = _LEAST_SAFE_FLOW_SHARE * self.rated_flow_l_min
            object.__setattr__(self, "min_flow_l_min", least_l_min)
        return self

    @property
    def cells(self) -> CellString:
        raise NotImplementedError

    def _string(self, segments: int, rated_w: float) -> CellString:
        return CellString(
            segments=segments,
            rated_w=rated_w,
            power_per_k=self.efficiency_per_k / self.efficiency,
            segment_v=self.segment_v,
            segment_v_per_k=self.segment_v_per_k,
            ideality=self.ideality,
            series_drop_v=self.series_drop_v,
        )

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
        junction_c = None
        if "v_dc_v" in measured:
            derived["t_junction_c"] = self._junction_c(conditions, health, measured, own)
            # A string's voltage tells the mean of its cells.
            junction_c = derived["t_junction_c"] + own.internals.get("hottest_over_mean_k", 0.0)
        t_cell_c = measurements.cell_c(measured, own.channels, junction_c)
        sensed = ~np.isnan(measured.get("t_cell_c", np.nan))
        sigma_k = np.where(sensed, measurements.SENSOR_SIGMA_K, _INDIRECT_SIGMA_K)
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
