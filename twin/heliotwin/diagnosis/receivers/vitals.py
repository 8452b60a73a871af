"""The receivers' gauges, and the health that their baselines amount to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.gauge import Gauge
from heliotwin.diagnosis.indicator import Indicator
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.receivers.offsets import Offset, beyond_heat_loss
from heliotwin.diagnosis.receivers.ratings import ratings_by_receiver
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.physics.receivers.base import Health, ReceiverModel
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series
from heliotwin.stream.stepwise import Stepwise

# Floors are a few times what set points, spectrum and wind do to a healthy receiver that the
# models do not know of. Neighbours see the same, so with them the floors are lower.
_INDICATORS = (
    # name, floor, floor when alone, tolerance to design, tolerance to neighbours, sign of a fault.
    # The slopes are the spectrum, the heat loss, the series resistance and the viscosity.
    Indicator("light", 0.06, 0.10, 0.35, 0.12, -1, against="air_mass", least_spread=0.2),
    Indicator("power", 0.06, 0.10, 0.35, 0.12, -1, against="air_mass", least_spread=0.2),
    Indicator(
        "heat",
        0.12,
        0.18,
        0.40,
        0.25,
        -1,
        memory_s=5400,
        against="loss",
        least_spread=0.02,
        # A unit's heat loss lies between three times its design's and a fifth of it.
        slopes=(-2, 0.8),
    ),
    Indicator("rise", 0.08, 0.12, 0.40, 0.25, worse=1),
    Indicator("sink", 0.08, 0.12, np.inf, np.inf),
    Indicator("junction_k", 1.0, 5.0, 60.0, 20.0, 1, against="cell_suns", least_spread=0.04),
    Indicator("dp", 0.05, 0.08, np.inf, 0.35, 1, against="base_c", least_spread=3),
    Indicator("flow", np.inf, np.inf, np.inf, np.inf, shared=False),
    Indicator("cell_zero_k", 1.5, 2.0, 4.0, 3.0, memory_s=5400),
    Indicator("outlet_zero_k", 1.0, 1.5, 3.0, 2.0, memory_s=5400),
    # Weighed a sweep at a time. The paper's receiver lost a quarter to uneven light when new.
    Indicator("mismatch", 0.02, 0.02, 0.30, 0.10, 1, memory_s=0.2, min_learning_s=3, shared=False),
)
_BASELINES = ("light", "power", "heat", "rise", "dp")
# How far inlet and outlet sensors may part: after a comparison in the dark, and without one.
_SENSOR_PAIR_K, _UNCHECKED_PAIR_K = 0.1, 0.25
# The spectrum's slope is not carried beyond this.
_MAX_AIR_MASS = 6.0


@dataclass(frozen=True)
class Baseline:
    health: Health
    cell_zero_k: Floats
    outlet_zero_k: Floats


class Vitals:
    def __init__(self, plant: Plant, memory: Memory, learning: Learning) -> None:
        self.assets = assets = plant.assets["receiver"]
        self.rating = ratings_by_receiver(plant)
        peers = [members for _, members in plant.designs(ReceiverModel)]
        self._gauges = {
            each.name: Gauge(memory, learning, assets, each, peers, prefix="receiver")
            for each in _INDICATORS
        }
        # Each under the name of the gauge that it corrects.
        self.offsets = {
            name: Offset(memory, f"receiver.{name}.offset", assets) for name in ("rise", "heat")
        }
        # `_learned` for every receiver, which holds until the next window or reset.
        self._standing: dict[str, Floats] | None = None

    def __getitem__(self, name: str) -> Gauge:
        return self._gauges[name]

    def update(self, window: Window, sound: Bools) -> set[str]:
        """Returns the names of the gauges that had evidence."""
        mean, self._standing = window.mean, None
        self._follow_offsets(window)
        if window.weight_s["suns"].any():
            rise = 1 + mean["rise"] - self.offsets["rise"].now_k * mean["rise_per_k"]
            mean["rise"] = np.log(np.maximum(rise, 0.05))
            mean["heat"] -= self.offsets["heat"].now_k * mean["heat_per_k"]
        learning = {name: self[name].is_learning for name in self.offsets}
        seen = {name for name, gauge in self._gauges.items() if gauge.update(window, sound=sound)}
        for name in seen & self.offsets.keys():
            self.offsets[name].freeze(window.end_us, learning[name] & self[name].learned)
        return seen

    def _follow_offsets(self, window: Window) -> None:
        mean, weight_s = window.mean, window.weight_s
        if weight_s["cell_zero_k"].any():
            # An uncooled module is below the air at night by radiation, not by its sensor.
            self.offsets["rise"].follow(
                beyond_heat_loss(mean["cell_zero_k"], mean["cell_drop_k"]),
                weight_s["cell_zero_k"] * self.rating["follows_inlet"],
                self["rise"].has_begun,
            )
        if weight_s["outlet_bias_k"].any():
            began = self["heat"].has_begun
            self.offsets["heat"].follow(mean["outlet_bias_k"], weight_s["outlet_bias_k"], began)

    def baseline(self, rows: Series, air_mass: Floats) -> Baseline | None:
        """None while every row has the design values."""
        if not any(self[name].baseline.may_be_set for name in _BASELINES):
            return None
        if any(each.has_changed for each in self._learned_values()):
            learned = self._learned(lambda each: each.at(rows.local, rows.time_us), rows.local)
        else:
            self._standing = self._standing or self._learned(lambda each: each.now, slice(None))
            learned = {name: values[rows.own] for name, values in self._standing.items()}
        light, optics = learned["light"], learned["optics"]
        spectrum = learned["spectrum"] * (np.fmin(air_mass, _MAX_AIR_MASS) - learned["air_mass"])
        health = Health(
            optics=optics,
            current=np.where(light == 0, 1, np.exp(light + spectrum) / optics),
            voltage=learned["voltage"],
            r_th=learned["r_th"],
            heat_loss=learned["heat_loss"],
            pressure_drop=learned["pressure_drop"],
        )
        return Baseline(health, learned["cell_zero_k"], learned["outlet_zero_k"])

    def _learned_values(self) -> list[Stepwise]:
        return [
            *(self[name].baseline for name in _BASELINES),
            *(self[name].slope for name in ("light", "heat")),
            *(offset.learned_k for offset in self.offsets.values()),
        ]

    def _learned(
        self, value_of: Callable[[Stepwise], Floats], local: Ints | slice
    ) -> dict[str, Floats]:
        """All of a baseline that does not depend on the sun."""
        light, power, heat, rise, dp, spectrum, loss_slope, cell_zero_k, outlet_zero_k = map(
            value_of, self._learned_values()
        )
        heat_loss = 1 - loss_slope
        # Heat is the truest measure of the light absorbed; current also tells of mismatch.
        absorbed = 1 + heat + (heat_loss - 1) * self["heat"].pivot[local]
        optics = np.where(heat == 0, np.exp(light), np.maximum(absorbed, 0.1))
        return {
            "light": light,
            "spectrum": spectrum,
            "air_mass": self["light"].pivot[local],
            "optics": optics,
            "voltage": np.exp((power - light) * (power != 0)),
            "r_th": np.exp(rise - np.log(optics) * self.rating["rise_exponent"][local]),
            "heat_loss": heat_loss,
            "pressure_drop": np.exp(dp),
            "cell_zero_k": cell_zero_k,
            "outlet_zero_k": outlet_zero_k,
        }

    @property
    def dark_is_telling(self) -> Bools:
        """A cell that follows the air also follows the night sky, which only neighbours cancel."""
        telling: Bools = (self.rating["follows_inlet"] > 0) | ~self["cell_zero_k"].is_alone
        return telling

    def heat_limit(self, window: Window) -> Floats:
        """Where the coolant warms by only a kelvin or two, its sensors set the limit."""
        doubt_k = np.where(self.offsets["heat"].is_known, _SENSOR_PAIR_K, _UNCHECKED_PAIR_K)
        return np.hypot(self["heat"].limit, doubt_k * window.mean["heat_per_k"])

    def possible_offset_k(self) -> Floats:
        """A warmer reading in the dark that was put down to heat loss, but may be the sensor's."""
        offset = self.offsets["rise"]
        unexplained_k = self["cell_zero_k"].deviation - (offset.now_k - offset.learned_k.now)
        return np.where(self.dark_is_telling, np.fmax(unexplained_k, 0), 0.0)

    def expected_w(self, window: Window, name: str) -> Floats:
        """The window's healthy `power` or `heat`, near enough to put a figure on a loss."""
        suns = np.nan_to_num(window.mean["suns"], nan=0.85)
        baseline = np.clip(self[name].baseline.now, -1, 1)
        watts: Floats = suns * self.rating[f"{name}_w"] * np.exp(baseline)
        return np.nan_to_num(watts)

    def settle(self) -> None:
        for gauge in self._gauges.values():
            gauge.settle()
        for offset in self.offsets.values():
            offset.learned_k.settle()

    def reset(self, local: int) -> None:
        self._standing = None
        for gauge in self._gauges.values():
            gauge.reset(local)
        for offset in self.offsets.values():
            offset.reset(local)

    def learning(self) -> Bools:
        return self["light"].is_learning | self["heat"].is_learning | self["rise"].is_learning
