"""The dish paper's two plants over a year: a field that feeds an ORC through a tank, and the same
field cooled by water."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from heliotwin.arrays import Bools, Floats
from heliotwin.physics.constants import L_MIN_PER_M3_S
from heliotwin.physics.fluids import liquid
from heliotwin.physics.orc.conditions import Drive
from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers.base import Conditions, Health
from heliotwin.physics.receivers.dish_oil import DishOil
from heliotwin.physics.tank import LAYERS, Stream, TankDesign, step_tank
from heliotwin.settings import Settings

_STEPS_AN_HOUR = 30
# The hours are cut into stretches that run side by side. Each begins a day early, to fill its
# tank as the stretch before left it.
_STRETCH_H, _LEAD_H = 120, 24


class DishPlant(Settings):
    """The defaults are the paper's Table 1, but for the pump's least flow, which it omits."""

    dishes: int = Field(default=130, gt=0)
    dish: DishOil = DishOil()
    tank: TankDesign = TankDesign()
    orc: OrcDesign = OrcDesign()
    pump_on_w_m2: float = 10
    outlet_set_c: float = 110
    least_flow_share: float = Field(default=0.25, gt=0, le=1)
    cooling_water_c: float = 25
    # Of the oil that comes back to the field in the plant without an ORC.
    cooled_inlet_c: float = 35

    @property
    def most_flow_kg_s(self) -> float:
        """Through one dish."""
        density = float(liquid(self.dish.coolant).density_kg_m3(self.dish.rated_inlet_c))
        return self.dish.rated_flow_l_min / L_MIN_PER_M3_S * density


class Weather(NamedTuple):
    """Consecutive hourly means."""

    dni_w_m2: Floats
    dhi_w_m2: Floats
    t_air_c: Floats
    wind_m_s: Floats


@dataclass(frozen=True)
class Yield:
    """The whole plant's mean for each hour. Electricity is after the inverters."""

    beam_w: Floats
    cells_w: Floats
    heat_w: Floats
    orc_heat_w: Floats
    orc_w: Floats
    orc_pump_w: Floats
    tank_loss_w: Floats
    t_top_c: Floats
    t_bottom_c: Floats


def orc_runs(was_running: Bools, t_top_c: Floats, source_range_c: tuple[float, float]) -> Bools:
    """It starts at the top of its range, and goes on until the tank falls below the bottom."""
    return np.where(was_running, t_top_c >= source_range_c[0], t_top_c >= source_range_c[1])


def field_flow_kg_s(plant: DishPlant, heat_w: Floats, t_in_c: Floats) -> Floats:
    """The flow through one dish that brings `heat_w` out at the set point, as far as the pump's
    range allows. A tank already that hot gets the full flow."""
    enthalpy = liquid(plant.dish.coolant).enthalpy_j_kg
    rise_j_kg = np.maximum(enthalpy(plant.outlet_set_c) - enthalpy(t_in_c), 1e-9)
    most = plant.most_flow_kg_s
    return np.clip(heat_w / rise_j_kg, plant.least_flow_share * most, most)


def run_water_cooled(plant: DishPlant, weather: Weather) -> Yield:
    """A heat exchanger holds the oil's return temperature, so the hours are independent."""
    same = np.ones(len(weather.dni_w_m2))
    cells_w, heat_w = _field(
        plant, weather, plant.cooled_inlet_c * same, plant.most_flow_kg_s * same
    )
    none, unknown = np.zeros_like(same), np.full_like(same, np.nan)
    return Yield(_beam_w(plant, weather), cells_w, heat_w, none, none, none, none, unknown, unknown)


def run_with_orc(plant: DishPlant, weather: Weather) -> Yield:
    hours = len(weather.dni_w_m2)
    starts = np.arange(0, hours, _STRETCH_H)
    loop = _Loop(plant, len(starts))
    means = []
    for hour in range(-_LEAD_H, min(_STRETCH_H, hours)):
        now = Weather(*(column[(starts + hour) % hours] for column in weather))
        # With no sun and no ORC at work, one step serves for the hour.
        quiet = not (loop.running.any() or (now.dni_w_m2 > plant.pump_on_w_m2).any())
        steps = 1 if quiet else _STEPS_AN_HOUR
        means.append(np.mean([loop.step(now, 3600 / steps) for _ in range(steps)], axis=0))
    by_quantity = np.transpose(means[_LEAD_H:], (1, 2, 0))
    return Yield(_beam_w(plant, weather), *(each.ravel()[:hours] for each in by_quantity))


def _beam_w(plant: DishPlant, weather: Weather) -> Floats:
    return weather.dni_w_m2 * plant.dishes * plant.dish.aperture_m2


def _field(plant: DishPlant, sky: Weather, t_in_c: Floats, flow: Floats) -> tuple[Floats, Floats]:
    """Electricity and heat. The pump stops in dim light, and rather than cool the oil."""
    on_sun = np.zeros_like(t_in_c)
    conditions = Conditions(
        sky.dni_w_m2, sky.dhi_w_m2, on_sun, on_sun + 1.5, sky.t_air_c, sky.wind_m_s, t_in_c, flow
    )
    operation = plant.dish.operate(conditions, Health())
    # A dish whose cells would pass their limit has no value: it is turned off the sun.
    lit = plant.dishes * (sky.dni_w_m2 > plant.pump_on_w_m2)
    cells_w, heat_w = operation.internals["p_ac_w"], operation.channels["heat_w"]
    return lit * np.fmax(cells_w, 0), lit * np.fmax(heat_w, 0)


class _Loop:
    """The field, the tank and the ORC of several stretches of time."""

    def __init__(self, plant: DishPlant, stretches: int) -> None:
        self._plant = plant
        low_c, high_c = plant.orc.source_range_c
        self._layers_c = np.full((stretches, LAYERS), float(low_c))
        self.running = np.zeros(stretches, dtype=bool)
        # Of the beam, in the step before: the controller's guess at the heat to come.
        self._heat_share = np.full(stretches, 0.5)
        # Only the source's temperature varies, so the cycle is solved once for all of them.
        self._source_c = np.arange(low_c, high_c + 150.0)
        usual = np.full_like(self._source_c, np.nan)
        cold_c = np.full_like(usual, plant.cooling_water_c)
        cycle = solve_cycle(plant.orc, Drive(self._source_c, usual, cold_c, usual, usual))
        curves = (cycle.derived["heat_in_w"], cycle.channels["p_el_w"], cycle.channels["p_pump_w"])
        self._orc_curves = np.nan_to_num(curves)

    def step(self, sky: Weather, seconds: float) -> list[Floats]:
        """The values of `Yield` from `cells_w` on."""
        plant, layers_c = self._plant, self._layers_c
        t_top_c, t_bottom_c = layers_c[:, 0], layers_c[:, -1]
        beam_w = _beam_w(plant, sky)
        flow = field_flow_kg_s(plant, self._heat_share * beam_w / plant.dishes, t_bottom_c)
        cells_w, heat_w = _field(plant, sky, t_bottom_c, flow)
        np.divide(heat_w, beam_w, out=self._heat_share, where=heat_w > 0)

        self.running = orc_runs(self.running, t_top_c, plant.orc.source_range_c)
        drawn_w, orc_w, pump_w = (
            self.running * np.interp(t_top_c, self._source_c, curve) for curve in self._orc_curves
        )
        charge = Stream(flow * plant.dishes * (heat_w > 0), heat_w)
        draw = Stream(np.where(self.running, plant.orc.design_source_kg_s, 0.0), -drawn_w)
        self._layers_c = step_tank(plant.tank, layers_c, seconds, charge, draw, sky.t_air_c)
        loss_w = plant.tank.loss_w_k * (layers_c.mean(axis=1) - sky.t_air_c)
        return [cells_w, heat_w, drawn_w, orc_w, pump_w, loss_w, t_top_c, t_bottom_c]
