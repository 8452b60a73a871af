"""A receiver model at one sunny operating point: the scale for its faults and its extremes."""

from dataclasses import replace

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.physics.constants import L_MIN_PER_M3_S
from heliotwin.physics.fluids import liquid
from heliotwin.physics.receivers.base import Conditions, Health, ReceiverModel
from heliotwin.physics.receivers.trough import Trough

_BEAM_W_M2 = 800.0
_AIR_C = 25.0
_USUAL_INLET_C = 35.0
# For a model that names no flow: the one that this much of its light would warm by 8 K.
_USUAL_HEAT_SHARE, _USUAL_RISE_K = 0.5, 8.0
# A stagnant receiver warms this many times as much as a cooled one.
_STAGNATION = 8.0
_HOTTEST_C = 400.0


def widened(model: ReceiverModel) -> ReceiverModel:
    """A fit carried past its stated range, so that readings do not jump where the twin still
    expects a value."""
    if isinstance(model, Trough):
        (dim, bright), (cold, _) = model.valid_flux_kw_m2, model.valid_cell_c
        ranges = {"valid_flux_kw_m2": (dim / 2, 2 * bright), "valid_cell_c": (cold / 2, _HOTTEST_C)}
        return model.model_copy(update=ranges)
    return model


class Reference:
    def __init__(self, model: ReceiverModel) -> None:
        self._model = model
        self.inlet_c = float(getattr(model, "rated_inlet_c", _USUAL_INLET_C))
        self.flow_l_min = self.flow_kg_s = float("nan")
        if model.coolant:
            density, cp, _ = map(float, liquid(model.coolant).flow_properties(self.inlet_c))
            light_w = float(model.operate(self._conditions(), Health()).light_w[0])
            usual_l_min = (
                _USUAL_HEAT_SHARE * light_w / (_USUAL_RISE_K * cp * density) * L_MIN_PER_M3_S
            )
            self.flow_l_min = getattr(model, "rated_flow_l_min", None) or usual_l_min
            self.flow_kg_s = self.flow_l_min * density / L_MIN_PER_M3_S
        self.channels = self._operate(Health())
        # Whether a hotter inlet heats the cells: some models tie them to the air instead.
        warmer = self._operate(Health(), inlet_rise_k=1)
        self.follows_inlet = warmer.get("t_cell_c", 0) > self.channels.get("t_cell_c", 0) + 0.5
        self._base_c = self.inlet_c if self.follows_inlet else _AIR_C
        self.cell_c = self.channels.get("t_cell_c", self.inlet_c)
        self.cell_rise_k = self.cell_c - self._base_c
        self._shares = {part: self._share(part) for part in ("r_solder", "r_sink")}

    def with_more_r_th(self, health: Health, part: str, rise: Floats) -> Health:
        """Raises R_th by the share `rise`, in that part of it where the model has parts."""
        share = self._shares.get(part, 0)
        if share > 0.01:
            return replace(health, **{part: getattr(health, part) + rise / share})
        return replace(health, r_th=health.r_th * (1 + rise))

    def stand_in(self, name: str, conditions: Conditions, health: Health) -> Floats:
        """A channel in proportion to the light, where the model's own range ends.

        The twin expects nothing of such a reading, but a real sensor would still give one.
        """
        usable = conditions.global_w_m2 if self._model.uses_diffuse else conditions.beam_w_m2
        light = usable * health.optics / _BEAM_W_M2
        flow_share: Floats = np.nan_to_num(conditions.flow_kg_s / self.flow_kg_s, nan=1.0)
        value = self.channels[name]
        if name == "dp_kpa":
            return value * flow_share
        if name == "v_dc_v":
            return np.where(light > 0.01, value, 0.0)
        if not name.startswith("t_"):
            return value * light * health.current
        heating = light / np.maximum(flow_share, 1 / _STAGNATION)
        if name == "t_out_c" and self._model.coolant:
            t_out_c = conditions.t_in_c + (value - self.inlet_c) * heating
            return np.minimum(t_out_c, liquid(self._model.coolant).max_c)
        base_c = conditions.t_in_c if self.follows_inlet else conditions.t_air_c
        return np.minimum(base_c + (value - self._base_c) * heating * health.r_th, _HOTTEST_C)

    def _share(self, part: str) -> float:
        if "t_cell_c" not in self.channels:
            return 0.0
        more_k = self._operate(Health(**{part: 1.1}))["t_cell_c"] - self.cell_c
        return more_k / (0.1 * self.cell_rise_k) if more_k else 0.0

    def _operate(self, health: Health, inlet_rise_k: float = 0) -> dict[str, float]:
        channels = self._model.operate(self._conditions(inlet_rise_k), health).channels
        return {name: float(values[0]) for name, values in channels.items()}

    def _conditions(self, inlet_rise_k: float = 0) -> Conditions:
        inlet_c = self.inlet_c + inlet_rise_k if self._model.coolant else np.nan
        values = (_BEAM_W_M2, 0.0, 0.0, 1.5, _AIR_C, 2.0, inlet_c, self.flow_kg_s)
        beam, diffuse, incidence, air_mass, air, wind, inlet, flow = np.array(values)[:, None]
        return Conditions(beam, diffuse, incidence, air_mass, air, wind, inlet, flow)
