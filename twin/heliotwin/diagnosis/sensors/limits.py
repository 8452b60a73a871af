"""Values that no working sensor gives, such as the 850 °C of a broken RTD."""

import numpy as np

from heliotwin.alarms.finding import Check, Story, Verdicts
from heliotwin.arrays import Bools
from heliotwin.channels import CHANNELS, Kind
from heliotwin.diagnosis.latch import Trip
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.series import Series
from heliotwin.times import HOUR_US

# A glitch of a few samples is left out of the diagnosis, but is nobody's job.
_RAISE_AFTER_S, _CLEAR_AFTER_S, _MIN_SAMPLES = 600, HOUR_US / 1e6, 3


def _impossible(kind: Kind, rows: Series) -> dict[str, Bools]:
    found = {}
    for name, values in rows.values.items():
        low, high = CHANNELS[kind][name]
        if len(values) and (np.fmin.reduce(values) < low or np.fmax.reduce(values) > high):
            found[name] = (values < low) | (values > high)
    return found


def _without(rows: Series, impossible: dict[str, Bools]) -> Series:
    cleaned = {name: np.where(bad, np.nan, rows.values[name]) for name, bad in impossible.items()}
    return rows.with_values(rows.values | cleaned)


def without_impossible(kind: Kind, rows: Series) -> Series:
    return _without(rows, _impossible(kind, rows))


class LimitCheck:
    def __init__(self, plant: Plant, memory: Memory, kind: Kind) -> None:
        self._kind = kind
        check = Check(f"sensor.range.{kind}", "sensor_fault")
        self._trip = Trip(memory, check, plant.assets[kind])
        # The channel that last failed, as its place in `CHANNELS`: only it can show health.
        self._channel = memory.ints(f"{check.name}.channel", plant.assets[kind], -1)

    def screen(self, rows: Series, verdicts: Verdicts) -> Series:
        impossible = _impossible(self._kind, rows)
        if not len(rows) or not (impossible or (self._channel >= 0).any()):
            return rows
        names = list(CHANNELS[self._kind])
        channel = np.full(len(rows), -1)
        for name in sorted(impossible, key=names.index, reverse=True):
            channel[impossible[name]] = names.index(name)
        bad = channel >= 0
        channel = rows.hold(channel, bad, self._channel)
        good = np.zeros(len(rows), dtype=bool)
        for name, values in rows.values.items():
            good |= (channel == names.index(name)) & ~bad & ~np.isnan(values)
        weight_s = np.minimum(rows.span_s, _RAISE_AFTER_S / _MIN_SAMPLES)
        needed = (_RAISE_AFTER_S, _CLEAR_AFTER_S)
        tripped = self._trip.update(rows, bad * weight_s, good * rows.span_s, needed, verdicts)

        def tell(row: int) -> Story:
            name = names[channel[row]]
            value, (low, high) = rows.values[name][row], CHANNELS[self._kind][name]
            return Story(
                f"{name} is out of range",
                f"{name} reads {value:g}; a working sensor gives {low:g} to {high:g}.",
                "Check the sensor for an open or short circuit, and the unit that it is read in.",
                int(tripped.since_us[row]),
                {"channel": name, "measured": value, "expected_range": [low, high]},
            )

        verdicts += self._trip.report(rows, tripped.told, "out_of_range", np.zeros(len(rows)), tell)
        return _without(rows, impossible)
