"""Assets that have reported, and then stop."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from heliotwin.alarms.finding import Check, Finding, Recovery, Story, Verdicts
from heliotwin.arrays import Floats, Ints
from heliotwin.diagnosis.latch import by_time
from heliotwin.diagnosis.surroundings import Surroundings
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.novelty import MAX_CADENCE_S
from heliotwin.stream.series import Series
from heliotwin.times import DAY_US, HOUR_US, NEVER_US, SECOND_US, to_iso

CHECK = Check("silence", "data_missing")
_SHORTEST_WAIT_S = 600
_MISSED_READINGS = 5
# When one asset is overdue, those of its gateway that are this far along go into the same alarm.
_NEARLY = 0.6
_DUSK_DEG, _DARK_DEG = 15.0, -10.0
_WAKING_US = 2 * HOUR_US
_FOREVER_US = -NEVER_US


@dataclass(frozen=True)
class _Gaps:
    asset: Ints
    from_us: Ints
    to_us: Ints
    wait_us: Ints


class Silence:
    def __init__(self, plant: Plant, memory: Memory, surroundings: Surroundings) -> None:
        self._plant, self._surroundings = plant, surroundings
        everything = range(len(plant.ids))
        self._base_s = max(_SHORTEST_WAIT_S, _MISSED_READINGS * plant.sample_period_s)
        self._heard_us = memory.ints("silence.heard", everything, NEVER_US, outlives_redesign=True)
        self._wait_us = memory.ints("silence.wait", everything, outlives_redesign=True)
        self._silent = memory.ints("silence.active", everything)
        self._wakeful = memory.ints("silence.wakeful", everything, outlives_redesign=True)
        self._gateway = memory.ints("silence.gateway", everything, -1, outlives_redesign=True)
        self._gateways: list[str] = memory.notes.setdefault("gateways", [])
        self._closed: list[_Gaps] = []

    def note_gateway(self, name: str, assets: Ints) -> None:
        if name not in self._gateways:
            self._gateways.append(name)
        self._gateway[assets] = self._gateways.index(name)

    def hear(self, rows: Series, cadence_s: Floats, since_us: int, verdicts: Verdicts) -> None:
        """`since_us` is the clock before this step: a backlog shows life as of its arrival."""
        if not len(rows):
            return
        own = slice(int(rows.asset[0] - rows.local[0]), None)
        heard_us = np.maximum(rows.time_us, since_us)
        # Until an asset has shown its pace, it may be a slow one.
        pace_s = np.where(np.isnan(cadence_s), MAX_CADENCE_S, np.minimum(cadence_s, MAX_CADENCE_S))
        wait_us = (np.maximum(self._base_s, 2.5 * pace_s) * SECOND_US).astype(np.int64)
        if not self._wakeful[rows.asset[rows.starts]].all():
            wait_us = np.maximum(wait_us, self._night_us(rows, self._wakeful[own]))
        before_us = rows.previous(heard_us, self._heard_us[own])
        wait_us = rows.previous(wait_us, self._wait_us[own])
        back = rows.starts[self._silent[rows.asset[rows.starts]] > 0]
        self._silent[rows.asset[back]] = 0
        for time_us, at in by_time(rows, back):
            verdicts.append(Recovery(max(time_us, since_us), CHECK, rows.asset[at]))
        long = (heard_us - before_us > _NEARLY * wait_us) & (before_us != NEVER_US)
        long[back] = False
        if long.any():
            gaps = _Gaps(rows.asset[long], before_us[long], heard_us[long], wait_us[long])
            self._closed.append(gaps)

    def judge(self, now_us: int, verdicts: Verdicts) -> None:
        is_quiet = now_us - self._heard_us >= _NEARLY * self._wait_us
        quiet = np.flatnonzero(is_quiet & (self._heard_us != NEVER_US) & (self._silent == 0))
        if not len(quiet) and not self._closed:
            return
        forever_us = np.full(len(quiet), _FOREVER_US)
        parts = [
            *self._closed,
            _Gaps(quiet, self._heard_us[quiet], forever_us, self._wait_us[quiet]),
        ]
        self._closed = []
        gaps = _Gaps(*(np.concatenate([getattr(each, name) for each in parts]) for name in _FIELDS))
        due_us = gaps.from_us + gaps.wait_us
        waiting = np.ones(len(due_us), dtype=bool)
        while (overdue := waiting & (due_us <= now_us) & (due_us < gaps.to_us)).any():
            time_us = int(due_us[overdue].min())
            nearly = time_us - gaps.from_us >= _NEARLY * gaps.wait_us
            gateway = self._gateway[gaps.asset]
            nearly &= np.isin(gateway, gateway[overdue & (due_us == time_us)])
            found = np.flatnonzero(waiting & nearly & (gaps.to_us > time_us))
            found = found[np.argsort(gaps.asset[found])]
            waiting[found] = False
            verdicts += self._findings(time_us, gaps.asset[found], gaps.from_us[found])
            for to_us in np.unique(gaps.to_us[found]).tolist():
                assets = gaps.asset[found[gaps.to_us[found] == to_us]]
                if to_us == _FOREVER_US:
                    self._silent[assets] = 1
                else:
                    verdicts.append(Recovery(to_us, CHECK, assets))

    def _night_us(self, rows: Series, wakeful: Ints) -> Ints:
        """Inverters and some loggers sleep at night. One that has never been heard in the dark
        and falls silent at dusk is not missed until the morning."""
        sky = self._surroundings.sky(rows.time_us)
        dark = ~sky.sun_is_above(_DARK_DEG)
        may_sleep = (rows.hold(dark, dark, wakeful) == 0) & ~sky.sun_is_above(_DUSK_DEG)
        solar_us = rows.time_us + int(self._plant.site.longitude / 360 * DAY_US)
        to_midnight_us = DAY_US - solar_us % DAY_US
        return np.where(
            may_sleep & (to_midnight_us < DAY_US / 2), 2 * to_midnight_us + _WAKING_US, 0
        )

    def _findings(self, time_us: int, assets: Ints, from_us: Ints) -> Iterator[Finding]:
        """One for each gateway whose assets fell silent together, and one for the rest."""
        gateway = self._gateway[assets]
        for number in np.unique(gateway[gateway >= 0]):
            silent = gateway == number
            if silent.sum() > 1 and silent.sum() > (self._gateway == number).sum() / 2:
                yield _finding(time_us, assets[silent], from_us[silent], self._gateways[number])
            else:
                gateway[silent] = -1
        if (rest := gateway < 0).any():
            whole_site = 1 < rest.sum() == len(self._plant.ids)
            subject = self._plant.site.id if whole_site else None
            yield _finding(time_us, assets[rest], from_us[rest], subject)


_FIELDS = ("asset", "from_us", "to_us", "wait_us")


def _finding(time_us: int, assets: Ints, from_us: Ints, subject: str | None) -> Finding:
    def tell(n: int) -> Story:
        return Story(
            "No readings are arriving",
            f"Nothing has come since {to_iso(from_us[n])}.",
            "Check the device's power and its link to the gateway. It is not watched meanwhile.",
            int(from_us[n]),
        )

    return Finding(time_us, CHECK, assets, None, np.zeros(len(assets)), tell, subject)
