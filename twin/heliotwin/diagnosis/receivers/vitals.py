"""The receivers' gauges, and the health that their baselines amount to."""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.gauge import Gauge, Indicator
from heliotwin.diagnosis.learning import Learning
from heliotwin.diagnosis.receivers.ratings import ratings_by_receiver
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.physics.receivers.base import Health, ReceiverModel
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series

# Floors are a few times what set points, spectrum and wind do to a healthy receiver that the
# models do not know of. Neighbours see the same, so with them the floors are lower.
_INDICATORS = (
    # name, floor, floor when alone, tolerance to design, tolerance to neighbours
    Indicator("light", 0.06, 0.10, 0.35, 0.12, worse=-1),
    Indicator("power", 0.06, 0.10, 0.35, 0.12, worse=-1),
    Indicator("heat", 0.12, 0.18, 0.40, 0.25, worse=-1, memory_s=5400),
    Indicator("rise", 0.08, 0.12, 0.40, 0.25, worse=1),
    Indicator("sink", 0.08, 0.12, np.inf, np.inf),
    Indicator("junction_k", 1.0, 3.0, 60.0, 20.0, worse=1),
    Indicator("dp", 0.05, 0.08, np.inf, 0.35, worse=1),
    Indicator("cell_zero_k", 1.5, 2.0, 4.0, 3.0, memory_s=5400),
    Indicator("outlet_zero_k", 1.0, 1.5, 3.0, 2.0, memory_s=5400),
    # Weighed a sweep at a time. The paper's receiver lost a quarter to uneven light when new.
    Indicator("mismatch", 0.02, 0.02, 0.30, 0.10, 1, memory_s=0.2, min_learning_s=3, shared=False),
)
_ZERO_MEMORY_S = 7200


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
        self.by_design = learning.length_us == 0
        # The sensors' offsets as last seen in the dark, from the first night on.
        self._zero_k = {
            name: memory.floats(f"receiver.{name}.now", assets, np.nan)
            for name in ("cell_zero_k", "outlet_zero_k")
        }

    def __getitem__(self, name: str) -> Gauge:
        return self._gauges[name]

    def update(self, window: Window, sound: Bools) -> set[str]:
        """Returns the names of the gauges that had evidence."""
        mean = window.mean
        for name, zero_k in self._zero_k.items():
            if window.weight_s[name].any():
                share = 1 - np.exp(window.weight_s[name] / -_ZERO_MEMORY_S)
                followed = np.where(
                    np.isnan(zero_k), mean[name], zero_k + share * (mean[name] - zero_k)
                )
                np.copyto(zero_k, followed, where=share > 0)
        if window.weight_s["suns"].any():
            # An uncooled module is below the air at night by radiation, not by its sensor.
            cell_k = np.nan_to_num(self._zero_k["cell_zero_k"]) * self.rating["is_cooled"]
            mean["rise"] = np.log(np.maximum(1 + mean["rise"] - cell_k * mean["rise_per_k"], 0.05))
            mean["heat"] -= np.nan_to_num(self._zero_k["outlet_zero_k"]) * mean["heat_per_k"]
        return {name for name, gauge in self._gauges.items() if gauge.update(window, sound=sound)}

    def baseline(self, rows: Series) -> Baseline | None:
        """None while every row has the design values."""
        names = ("light", "power", "heat", "rise", "dp", "cell_zero_k", "outlet_zero_k")
        if not any(self[name].baseline.may_be_set for name in names):
            return None
        light, power, heat, rise, dp, cell_k, outlet_k = (
            self[name].baseline.at(rows.local, rows.time_us) for name in names
        )
        # Heat is the truest measure of the light absorbed; current also tells of mismatch.
        optics = np.where(heat == 0, light, np.log1p(np.maximum(heat, -0.9)))
        health = Health(
            optics=np.exp(optics),
            current=np.exp((light - optics) * (light != 0)),
            voltage=np.exp((power - light) * (power != 0)),
            r_th=np.exp(rise - optics),
            pressure_drop=np.exp(dp),
        )
        return Baseline(health, cell_k * self.rating["is_cooled"][rows.local], outlet_k)

    def expected_w(self, window: Window, name: str) -> Floats:
        """The window's healthy `power` or `heat`, near enough to put a figure on a loss."""
        suns = np.nan_to_num(window.mean["suns"], nan=0.85)
        watts: Floats = suns * self.rating[f"{name}_w"] * np.exp(self[name].baseline.now)
        return np.nan_to_num(watts)

    def settle(self) -> None:
        for gauge in self._gauges.values():
            gauge.baseline.settle()

    def reset(self, local: int) -> None:
        for gauge in self._gauges.values():
            gauge.reset(local)
        for zero_k in self._zero_k.values():
            zero_k[local] = np.nan

    def learning(self) -> Bools:
        return self["light"].is_learning | self["heat"].is_learning | self["rise"].is_learning
