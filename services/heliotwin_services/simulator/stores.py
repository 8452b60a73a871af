"""Heat stores that a solar field charges and a consumer draws on.

A plant file does not say which receivers feed which tank or ORC, so each store has a field of
its own, sized for its consumer.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.physics.fluids import liquid
from heliotwin.physics.tank import LAYERS, Stream, TankDesign, step_tank
from heliotwin_services.simulator.sky import Sky

# At 900 W/m² the field gives this many times what the consumer can take.
_SOLAR_MULTIPLE = 1.6
_DEFOCUS_ABOVE_K = 1.0
_LUMP_S_A_KELVIN = 60.0
_LUMP_COOLS_IN_S = 50 * 3600.0


@dataclass(frozen=True)
class Consumer:
    """Starts at the top of `range_c`, stops below its bottom, and draws `heat_w(supply °C)`."""

    range_c: tuple[float, float]
    flow_kg_s: float
    heat_w: Callable[[Floats], Floats]


class Upsets(NamedTuple):
    """Faults, as arrays that broadcast to times × stores."""

    beyond_range_k: Floats
    tripped: Bools
    heat_loss: Floats


class History(NamedTuple):
    """Times × stores."""

    top_c: Floats
    bottom_c: Floats
    running: Bools


class Stores:
    """Stratified where there is a tank's design, and otherwise one mixed mass."""

    def __init__(
        self, consumer: Consumer, tank: TankDesign | None, field_size: Floats, period_s: float
    ) -> None:
        self._consumer, self._tank, self._period_s = consumer, tank, period_s
        low_c, high_c = consumer.range_c
        full_w = float(consumer.heat_w(np.array([high_c]))[0])
        self._field_m2 = field_size * _SOLAR_MULTIPLE * full_w / 900
        self._capacity_j_k = _LUMP_S_A_KELVIN * full_w
        self._layers_c = np.full((len(field_size), LAYERS if tank else 1), low_c - 5.0)
        self._running = np.zeros(len(field_size), dtype=bool)

    def advance(self, sky: Sky, upsets: Upsets) -> History:
        shape = (len(sky.time_us), len(self._running))
        low_c, high_c = self._consumer.range_c
        stop_c = low_c + np.minimum(upsets.beyond_range_k, 0)
        limit_c = high_c + _DEFOCUS_ABOVE_K + np.maximum(upsets.beyond_range_k, 0)
        offered_w = (sky.dni_w_m2 * ~sky.storm)[:, None] * self._field_m2
        history = History(np.empty(shape), np.empty(shape), np.empty(shape, dtype=bool))
        for n, t_air_c in enumerate(sky.t_air_c.tolist()):
            top_c = self._layers_c[:, 0]
            running = (top_c >= np.where(self._running, stop_c[n], high_c)) & ~upsets.tripped[n]
            self._running = history.running[n] = running
            history.top_c[n], history.bottom_c[n] = top_c, self._layers_c[:, -1]
            drawn_w = self._consumer.heat_w(top_c) * running
            if self._tank:
                self._stratify(
                    self._tank, offered_w[n], drawn_w, limit_c[n], t_air_c, upsets.heat_loss[n]
                )
            else:
                gain_k_s = (offered_w[n] - drawn_w) / self._capacity_j_k
                gain_k_s -= (top_c - t_air_c) / _LUMP_COOLS_IN_S
                self._layers_c[:, 0] = np.minimum(top_c + gain_k_s * self._period_s, limit_c[n])
        return history

    def _stratify(
        self,
        tank: TankDesign,
        offered_w: Floats,
        drawn_w: Floats,
        limit_c: Floats,
        t_air_c: float,
        heat_loss: Floats,
    ) -> None:
        """The field's pump holds the outlet at the limit; at its top speed the field defocuses."""
        fluid = liquid(tank.fluid)
        lift_j_kg = fluid.enthalpy_j_kg(limit_c) - fluid.enthalpy_j_kg(self._layers_c[:, -1])
        lift_j_kg = np.maximum(np.nan_to_num(lift_j_kg), 1.0)
        most_kg_s = 2 * _SOLAR_MULTIPLE * self._consumer.flow_kg_s
        flow_kg_s = np.minimum(offered_w / lift_j_kg, most_kg_s)
        hottest_c = np.maximum(limit_c, self._layers_c[:, 0])[:, None]
        layers_c = step_tank(
            tank,
            self._layers_c,
            self._period_s,
            Stream(flow_kg_s, flow_kg_s * lift_j_kg),
            Stream(np.where(drawn_w > 0, self._consumer.flow_kg_s, 0.0), -drawn_w),
            np.full_like(drawn_w, t_air_c if tank.ambient_c is None else tank.ambient_c),
            heat_loss,
        )
        # The bottom warms within a long step, and the same heat would then overshoot.
        self._layers_c = np.minimum(layers_c, hottest_c)


def process_heat(tank: TankDesign) -> Consumer:
    """The user of a tank that feeds no ORC: it would empty it in about three hours."""
    fluid = liquid(tank.fluid)
    high_c = min(130.0, fluid.max_c - 15) if tank.fluid != "water" else 85.0
    flow_kg_s = tank.mass_kg / (3 * 3600)
    w_k = flow_kg_s * float(fluid.cp_j_kg_k(high_c))
    return Consumer((high_c - 25, high_c), flow_kg_s, lambda t_c: w_k * (t_c - (high_c - 40)))
