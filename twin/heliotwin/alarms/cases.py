"""The open alarms, and which assets each one holds."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from heliotwin.alarms.alarm import ALARM_KINDS, Alarm, AlarmKind
from heliotwin.alarms.finding import Check
from heliotwin.alarms.rules import PRECEDENCE
from heliotwin.arrays import Ints
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows, concatenate
from heliotwin.stream.stepwise import Stepwise

NOBODY = -1


@dataclass
class Case:
    """An open alarm. One that is not `told` is the consequence of another, and nobody sees it."""

    number: int
    check: Check
    alarm: Alarm
    told: bool


class Cases:
    def __init__(self, plant: Plant, memory: Memory) -> None:
        self._plant, self._memory = plant, memory
        self._state = memory.notes.setdefault("cases", {"next": 0, "open": []})
        self.open = {each["number"]: _case_from(each) for each in self._state["open"]}
        # For each check that has failed somewhere, the number of the case that holds each asset.
        self._holders: dict[Check, Ints] = {}
        # `Results.alarm_kind` for each asset.
        self.covering = Stepwise(np.full(len(plant.ids), -1, dtype=np.int8))
        members = memory.rows("cases.members")
        members = members.take(memory.same_design[members.asset])
        for case in self.open.values():
            self.hold(case, members.asset[members.column("case") == case.number], 0)
        self.covering.settle()

    def new(self, check: Check, alarm: Alarm, *, told: bool) -> Case:
        case = Case(self._state["next"], check, alarm, told)
        self._state["next"] += 1
        self.open[case.number] = case
        return case

    def holders(self, check: Check) -> Ints:
        for known, holders in self._holders.items():
            if known.name == check.name:
                return holders
        return self._holders.setdefault(check, np.full(len(self._plant.ids), NOBODY))

    def members(self, case: Case) -> Ints:
        return np.flatnonzero(self.holders(case.check) == case.number)

    def hold(self, case: Case, assets: Ints, time_us: int) -> None:
        self.holders(case.check)[assets] = case.number
        self._cover(assets, time_us)

    def release(self, check: Check, assets: Ints, time_us: int) -> None:
        self.holders(check)[assets] = NOBODY
        self._cover(assets, time_us)

    def _cover(self, assets: Ints, time_us: int) -> None:
        affected = self.with_receivers(assets)
        covers = self.covers(affected, PRECEDENCE)
        numbers, position = np.unique(covers, return_inverse=True)
        codes = [ALARM_KINDS.index(self.open[n].check.kind) if n >= 0 else -1 for n in numbers]
        self.covering.set(time_us - 1, affected, np.array(codes, dtype=np.int8)[position])

    def covers(self, assets: Ints, kinds: Iterable[AlarmKind]) -> Ints:
        """For each asset, the first told case of those kinds on it or on its tracker."""
        found = np.full(len(assets), NOBODY)
        hidden = [case.number for case in self.open.values() if not case.told]
        tracker = self._plant.tracker_of[assets]
        for kind in kinds:
            for check, holders in self._holders.items():
                if check.kind != kind:
                    continue
                numbers = holders[assets]
                if kind.startswith("tracker_"):
                    numbers = np.where(tracker >= 0, holders[tracker], numbers)
                found = np.where((found == NOBODY) & ~np.isin(numbers, hidden), numbers, found)
        return found

    def on(self, assets: Ints) -> list[Case]:
        numbers = {int(n) for each in self._holders.values() for n in np.unique(each[assets])}
        return [self.open[number] for number in sorted(numbers - {NOBODY})]

    def with_receivers(self, assets: Ints) -> Ints:
        trackers = self._plant.assets["tracker"]
        if not ((assets >= trackers.start) & (assets < trackers.stop)).any():
            return assets
        return np.union1d(assets, np.flatnonzero(np.isin(self._plant.tracker_of, assets)))

    def save(self) -> None:
        self._state["open"] = [asdict(case) for case in self.open.values()]
        parts = []
        for holders in self._holders.values():
            held = np.flatnonzero(holders != NOBODY)
            parts.append(
                Rows(np.zeros_like(held), held, {"case": holders[held].astype(np.float64)})
            )
        self._memory.keep_rows("cases.members", concatenate(parts))


def _case_from(record: dict[str, Any]) -> Case:
    return Case(
        record["number"], Check(**record["check"]), Alarm(**record["alarm"]), record["told"]
    )
