"""A sensor that repeats one value, when its own past says that it never does so for long."""

import numpy as np

from heliotwin.alarms.finding import Check, Finding, Recovery, Story, Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import Kind
from heliotwin.diagnosis.windows import Window, Windows
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series
from heliotwin.stream.stepwise import Stepwise
from heliotwin.times import SECOND_US

_ANY = -1.0
# The channels that are watched, each with the size up to which it may rest: dark, calm or off.
_RESTS_UP_TO: dict[Kind, dict[str, float]] = {
    "weather": {
        **dict.fromkeys(("dni_w_m2", "ghi_w_m2", "dhi_w_m2", "poa_w_m2"), 20.0),
        "t_air_c": _ANY,
        "wind_m_s": 1.5,
    },
    "tracker": {},
    "receiver": {
        **dict.fromkeys(("t_in_c", "t_out_c", "t_cell_c", "t_sink_c"), _ANY),
        **dict.fromkeys(("p_dc_w", "v_dc_v", "i_dc_a", "flow_l_min", "flow_kg_s", "dp_kpa"), 0.0),
    },
    "tank": dict.fromkeys(("t_top_c", "t_bottom_c"), _ANY),
    "orc": {
        **dict.fromkeys(("t_hot_in_c", "t_hot_out_c", "t_cold_in_c", "t_cold_out_c"), _ANY),
        **dict.fromkeys(("t_exp_in_c", "t_exp_out_c", "p_evap_kpa", "p_cond_kpa"), _ANY),
        **dict.fromkeys(("m_hot_kg_s", "m_cold_kg_s", "m_fluid_kg_s", "p_el_w"), 0.0),
    },
}
# These must follow the sun, so one that has never moved is stuck if another of them does.
_FOLLOW_THE_SUN = ("t_out_c", "t_cell_c", "t_sink_c")

_DAY_S = 86_400
# The share of samples that differ from the one before, and how long such a sensor may then rest.
_LIVELY, _LIVELY_REST_S = 0.75, 3600
_SLUGGISH, _SLUGGISH_REST_S = 0.2, 6 * 3600
_MIN_SAMPLES = 12
_TIMES_LONGEST_REST = 4
_STUCK = 2
_IDLE_SHARE = 0.05


class _Channel:
    def __init__(self, memory: Memory, name: str, assets: range) -> None:
        self._last = memory.floats(f"{name}.last", assets, np.nan)
        # Time in windows in which it moved, the same weighted by how much, and time at rest.
        self.moving_s = memory.floats(f"{name}.moving", assets)
        self._changing_s = memory.floats(f"{name}.changing", assets)
        self.still_s = memory.floats(f"{name}.still", assets)
        self._longest_s = memory.floats(f"{name}.longest", assets)
        self._largest = memory.floats(f"{name}.largest", assets)
        self.doubted = Stepwise(memory.ints(f"{name}.doubted", assets))

    @property
    def liveliness(self) -> Floats:
        return self._changing_s / np.maximum(self.moving_s, 1)

    def repeats(self, rows: Series, values: Floats) -> Bools:
        if (missing := np.isnan(values)).any():
            before = self._last.copy()
            previous = rows.previous(rows.hold(values, ~missing, self._last), before)
        else:
            previous = rows.previous(values, self._last)
        same: Bools = (values == previous) | np.isnan(previous)
        return same

    def is_idle(self, size: Floats) -> Bools:
        """A meter that is off may rest at a small offset rather than at 0."""
        np.fmax(self._largest, np.abs(size), out=self._largest)
        return np.abs(size) < _IDLE_SHARE * self._largest

    def follow(self, changing: Floats, weight_s: Floats) -> bool:
        """Take in a window's share of changes, and say whether any asset's sensor is at rest."""
        moved = changing > 0
        if moved.any():
            moving_s = weight_s * moved
            self.moving_s += moving_s
            self._changing_s += np.fmax(changing, 0) * moving_s
        if not ((changing == 0).any() or self.still_s.any()):
            return False
        # A rest that was taken for a fault does not make the next one normal.
        ended = moved & (self.doubted.now < _STUCK)
        self._longest_s[ended] = np.maximum(self._longest_s, self.still_s)[ended]
        self.still_s[:] = np.where(moved, 0, self.still_s + weight_s)
        return True

    def is_stuck(self, min_rest_s: float) -> Bools:
        liveliness = self.liveliness
        rest_s = np.where(liveliness > _LIVELY, _LIVELY_REST_S, _SLUGGISH_REST_S)
        rest_s = np.maximum(np.maximum(rest_s, min_rest_s), _TIMES_LONGEST_REST * self._longest_s)
        # A whole day must have shown how quiet it gets at night.
        known = self.moving_s >= _DAY_S
        return known & (liveliness > _SLUGGISH) & (self.still_s >= rest_s)

    def doubt(self, time_us: int, stuck: Bools) -> None:
        """A lively sensor is left out from its first still window, before it can mislead."""
        resting = (self.still_s > 2 * self._longest_s) & (self.liveliness > _LIVELY)
        self.doubted.follow(time_us, np.where(stuck, _STUCK, resting & (self.moving_s >= _DAY_S)))


class StuckCheck:
    def __init__(self, plant: Plant, memory: Memory, kind: Kind) -> None:
        self._assets = assets = plant.assets[kind]
        self._rests_up_to = _RESTS_UP_TO[kind]
        self._check = Check(f"sensor.stuck.{kind}", "sensor_fault")
        self._min_rest_s = _MIN_SAMPLES * plant.sample_period_s
        names = list(self._rests_up_to)
        sizes = [f"{name}.size" for name in names if self._rests_up_to[name] == 0]
        self._windows = Windows(plant, memory, f"stuck.{kind}", assets, [*names, *sizes])
        self._channels = {name: _Channel(memory, f"stuck.{kind}.{name}", assets) for name in names}
        self._active = memory.ints(f"{self._check.name}.active", assets)

    def screen(self, rows: Series, clock_us: int, verdicts: Verdicts) -> dict[str, Bools]:
        """For each channel in doubt, the rows whose value is not to be used."""
        changes: dict[str, Floats] = {}
        repeats: dict[str, Bools] = {}
        for name, values in rows.values.items():
            if name in self._channels and len(rows):
                repeats[name] = self._channels[name].repeats(rows, values)
                is_on = np.abs(values) > self._rests_up_to[name]
                changes[name] = (~repeats[name]).astype(np.float64)
                np.copyto(changes[name], np.nan, where=~is_on)
                if self._rests_up_to[name] == 0:
                    changes[f"{name}.size"] = values
        self._windows.add(rows, changes)
        for window in self._windows.close(clock_us):
            self._judge(window, verdicts)
        masks = {}
        for name, channel in self._channels.items():
            if name in repeats and channel.doubted.may_be_set:
                masks[name] = (channel.doubted.at(rows.local, rows.time_us) > 0) & repeats[name]
            channel.doubted.settle()
        return masks

    def _judge(self, window: Window, verdicts: Verdicts) -> None:
        stuck: dict[str, Bools] = {}
        for name, channel in self._channels.items():
            changing, weight_s = window.mean[name], window.weight_s[name]
            if self._rests_up_to[name] == 0 and weight_s.any():
                idle = channel.is_idle(window.mean[f"{name}.size"]) & (changing == 0)
                changing, weight_s = np.where(idle, np.nan, changing), weight_s * ~idle
            if channel.follow(changing, weight_s):
                stuck[name] = channel.is_stuck(self._min_rest_s) | self._never_moved(name)
                channel.doubt(window.end_us, stuck[name])
        if not stuck and not self._active.any():
            return
        # A count of channels, so that an open alarm learns of a further one.
        failing = np.sum([np.zeros_like(self._active), *stuck.values()], axis=0)
        raised = np.flatnonzero((failing > 0) & (failing != self._active))
        cleared = np.flatnonzero((failing == 0) & (self._active > 0))
        self._active[:] = failing
        if len(cleared):
            verdicts.append(Recovery(window.end_us, self._check, cleared + self._assets.start))
        if len(raised):
            verdicts.append(self._finding(window.end_us, raised, stuck))

    def _never_moved(self, name: str) -> Bools:
        channel = self._channels[name]
        if name not in _FOLLOW_THE_SUN:
            return np.zeros(len(self._assets), dtype=bool)
        others = [self._channels[each].liveliness for each in ("t_in_c", *_FOLLOW_THE_SUN)]
        never_moved = (channel.moving_s == 0) & (channel.still_s >= _DAY_S)
        stuck: Bools = never_moved & (np.max(others, axis=0) > _LIVELY)
        return stuck

    def _finding(self, time_us: int, local: Ints, stuck: dict[str, Bools]) -> Finding:
        failing = {name: is_stuck[local] for name, is_stuck in stuck.items()}
        still_s = {name: self._channels[name].still_s[local] for name in stuck}

        def tell(n: int) -> Story:
            names = [name for name in failing if failing[name][n]]
            name = names[0]
            return Story(
                f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} stuck",
                f"{name} has not changed for {still_s[name][n] / 3600:.1f} h, "
                "which a working sensor here does not do.",
                "Check the sensor, its wiring and its logger channel. "
                "The checks that need it are off until it moves again.",
                time_us - int(still_s[name][n] * SECOND_US),
                {"channel": name, "channels": names, "unchanged_s": still_s[name][n]},
            )

        assets = local + self._assets.start
        return Finding(time_us, self._check, assets, "stuck", np.zeros(len(local)), tell)
