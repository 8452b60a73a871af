"""Changes alarms, and keeps the record of every change."""

from collections import deque
from dataclasses import asdict, replace
from typing import Any

from heliotwin.alarms.alarm import Alarm, AlarmEvent, Change, State
from heliotwin.alarms.cases import Case, Cases
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.times import NEVER_US

_CLEARED_KEPT = 1000
_CLEARED_ASSETS_KEPT = 300_000


class Register:
    def __init__(self, plant: Plant, memory: Memory) -> None:
        self._memory = memory
        self.cases = Cases(plant, memory)
        self.cleared = deque(Alarm(**each) for each in memory.notes.get("cleared", []))
        self.maintenance_until_us = memory.ints(
            "maintenance", range(len(plant.ids)), NEVER_US, outlives_redesign=True
        )
        self.events: list[AlarmEvent] = []

    def change(
        self,
        case: Case,
        time_us: int,
        change: Change,
        by: str | None = None,
        note: str = "",
        **fields: Any,
    ) -> None:
        """Set `fields`, and the state that follows from them."""
        alarm = case.alarm = replace(case.alarm, **fields)
        if case.told:
            revision = 0 if change == "raised" else alarm.revision + 1
            case.alarm = replace(alarm, state=self.state_of(case), revision=revision)
            self.events.append(AlarmEvent(time_us, change, alarm.asset, case.alarm, by, note))

    def close(self, case: Case, time_us: int, by: str | None = None, note: str = "") -> None:
        time_us = max(time_us, case.alarm.raised_us)
        self.change(case, time_us, "cleared", by, note, cleared_us=time_us, shelved_until_us=None)
        del self.cases.open[case.number]
        if case.told:
            self.cleared.append(case.alarm)
            while len(self.cleared) > _CLEARED_KEPT or (
                len(self.cleared) > 1
                and sum(len(alarm.assets) for alarm in self.cleared) > _CLEARED_ASSETS_KEPT
            ):
                self.cleared.popleft()

    def state_of(self, case: Case) -> State:
        if case.alarm.cleared_us is not None:
            return "cleared"
        if (self.maintenance_until_us[self.cases.members(case)] != NEVER_US).all():
            return "maintenance"
        if case.alarm.shelved_until_us is not None:
            return "shelved"
        return "active" if case.alarm.acknowledged_by is None else "acknowledged"

    def save(self) -> None:
        self.cases.save()
        self._memory.notes["cleared"] = [asdict(alarm) for alarm in self.cleared]
