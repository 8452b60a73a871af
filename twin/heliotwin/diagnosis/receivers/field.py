"""What all receivers show at once: a wrong irradiance sensor, or dirt on the whole field."""

from math import exp, expm1

import numpy as np

from heliotwin.alarms.finding import Check, Finding, Story, Verdicts
from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.gauge import MIN_PEERS
from heliotwin.diagnosis.latch import Latch
from heliotwin.diagnosis.receivers.vitals import Vitals
from heliotwin.diagnosis.robust import median
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.diagnosis.windows import Window
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.stepwise import Stepwise
from heliotwin.times import DAY_US

# More than a wash gives back to a field that was learned dusty, or than the spectrum gives.
_GAIN, _LONE_GAIN = 0.10, 0.15
_SUDDEN_LOSS = 0.15
# Faster than this is no longer slow soiling.
_SOILING_PER_DAY = 0.02
_MEMORY_S = 1800


class FieldCheck:
    """For the receivers that go by one irradiance sensor. `factor` corrects its readings."""

    def __init__(
        self, plant: Plant, memory: Memory, vitals: Vitals, surroundings: Surroundings, flat: bool
    ) -> None:
        self._vitals, self._surroundings, self._site = vitals, surroundings, plant.site.id
        self._members: Bools = vitals.rating["uses_diffuse"] == flat
        self._channels = ("poa_w_m2", "ghi_w_m2", "dni_w_m2") if flat else ("dni_w_m2", "ghi_w_m2")
        self._stations = stations = plant.assets["weather"]
        name = f"field.{'global' if flat else 'direct'}"
        self._sensor = Latch(memory, Check(f"{name}.sensor", "sensor_fault"), stations, 2700, 5400)
        self._blind = Latch(memory, Check(f"{name}.blind", "sensor_fault"), stations, 2700, 1800)
        self._dirt_check = Check(f"{name}.dirt", "optical_loss")
        self._dirt = Latch(memory, self._dirt_check, vitals.assets, 3 * 3600, 3 * 3600)
        # The field's recent light against its baseline, and the level that slow soiling explains.
        self._state = memory.notes.setdefault(name, {"gain": None, "level": 0.0, "time": None})
        self.factor = Stepwise(memory.floats(f"{name}.correction", stations))

    def judge(self, window: Window, sound: Bools, verdicts: Verdicts) -> None:
        source = self._surroundings.source(self._channels)
        if source is None:
            return
        self._judge_blind(window, source, verdicts)
        light = self._vitals["light"]
        voters = self._members & (light.weight_s > 0) & sound
        if not voters.any():
            return
        weight_s = median(light.weight_s[voters])
        gain, level = self._follow(window.end_us, median(light.residual[voters]), weight_s)
        limit = max(_GAIN if voters.sum() >= MIN_PEERS else _LONE_GAIN, median(light.limit[voters]))
        self._judge_sensor(window, source, (gain, level, limit), weight_s, verdicts)
        # With fewer, each receiver's own check sees the loss.
        if voters.sum() >= MIN_PEERS:
            self._judge_dirt(window, level - gain, weight_s, verdicts)

    def reset(self, asset: int) -> None:
        if asset in self._stations:
            local = asset - self._stations.start
            self._sensor.reset(local)
            self._blind.reset(local)
            self.factor.now[:] = 0
            self._state["gain"] = None
        elif asset in self._vitals.assets:
            self._dirt.reset(asset - self._vitals.assets.start)

    def _follow(self, time_us: int, value: float, weight_s: float) -> tuple[float, float]:
        state = self._state
        before = value if state["gain"] is None else state["gain"]
        gain = state["gain"] = before + (value - before) * -expm1(-weight_s / _MEMORY_S)
        days = 0 if state["time"] is None else max(time_us - state["time"], 0) / DAY_US
        state["time"] = max(time_us, state["time"] or time_us)
        if not (self._dirt.suspect.any() or self._sensor.suspect.any()):
            step = _SOILING_PER_DAY * min(days, 3)
            state["level"] = min(
                float(np.clip(gain, state["level"] - step, state["level"] + 5 * step)), 0.0
            )
        return gain, state["level"]

    def _on(self, station: int, value: float) -> Floats:
        """`value` for that station, and 0 for the others."""
        return np.where(np.array(self._stations) == station, value, 0.0)

    def _judge_sensor(
        self,
        window: Window,
        source: tuple[int, str],
        figures: tuple[float, float, float],
        weight_s: float,
        verdicts: Verdicts,
    ) -> None:
        (station, channel), (gain, level, limit) = source, figures
        bad, good = self._on(station, gain > limit) > 0, self._on(station, gain < limit / 2) > 0
        told = self._sensor.update(window.end_us, bad, good, self._on(station, weight_s), verdicts)
        correction = gain - level if self._sensor.active.any() else 0.0
        if correction != self.factor.now[0]:
            self.factor.set(window.end_us, np.array([0]), correction)
        if len(told):
            reads = exp(level - gain)
            story = Story(
                f"{channel} reads {1 - reads:.0%} too low",
                f"Every receiver seems to gain {expm1(gain):.0%} at once. Expectations follow the "
                "receivers' consensus until the sensor agrees again.",
                "Clean the irradiance sensor's window, and check its aim and calibration.",
                int(self._sensor.since_us[told[0]]),
                {"channel": channel, "measured": reads, "expected": 1.0, "unit": ""},
            )
            verdicts.append(
                self._sensor.report(window.end_us, told, "drift", np.zeros(1), lambda _: story)
            )

    def _judge_blind(self, window: Window, source: tuple[int, str], verdicts: Verdicts) -> None:
        working = self._members & (window.weight_s["blind"] > 0)
        if not working.any():
            return
        station, channel = source
        share = median(window.mean["blind"][working])
        weight_s = self._on(station, median(window.weight_s["blind"][working]))
        bad, good = self._on(station, share > 0.9) > 0, self._on(station, share < 0.1) > 0
        told = self._blind.update(window.end_us, bad, good, weight_s, verdicts)
        if len(told):
            story = Story(
                f"{channel} sees no sun while the receivers work",
                f"{channel} is near zero, yet the receivers give their power.",
                "Check the irradiance sensor's tracker, cover and cable. "
                "The checks that need the light are off meanwhile.",
                int(self._blind.since_us[told[0]]),
                {"channel": channel},
            )
            verdicts.append(
                self._blind.report(window.end_us, told, "stuck", np.zeros(1), lambda _: story)
            )

    def _judge_dirt(self, window: Window, drop: float, weight_s: float, verdicts: Verdicts) -> None:
        members, vitals = self._members, self._vitals
        bad, good = members & (drop > _SUDDEN_LOSS), members & (drop < _SUDDEN_LOSS / 2)
        told = self._dirt.update(
            window.end_us, bad, good, np.where(members, weight_s, 0.0), verdicts
        )
        if not len(told):
            return
        lost = -expm1(-drop)
        story = Story(
            f"The field has lost {lost:.0%} of its light",
            f"All receivers fell by {lost:.0%} together, faster than ordinary soiling.",
            "Wash the field. If it is clean, the irradiance sensor reads too high.",
            int(self._dirt.since_us[told[0]]),
            {"measured": 1 - lost, "expected": 1.0, "unit": ""},
        )
        due_w = vitals.expected_w(window, "power") + vitals.expected_w(window, "heat")
        assets = told + vitals.assets.start
        verdicts.append(
            Finding(
                window.end_us,
                self._dirt_check,
                assets,
                None,
                lost * due_w[told],
                lambda _: story,
                self._site,
            )
        )
