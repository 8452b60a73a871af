"""What operators do to alarms, and what follows when their time runs out."""

import numpy as np

from heliotwin.alarms.actions import Action
from heliotwin.alarms.alarm import AlarmEvent, Change
from heliotwin.alarms.cases import Case
from heliotwin.alarms.register import Register
from heliotwin.errors import InputError
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.times import DAY_US, NEVER_US, to_iso

# Nothing is put out of sight for good.
MAX_SILENCE_DAYS = 366


class Handling:
    """Each method checks everything before it changes anything."""

    def __init__(self, plant: Plant, memory: Memory, register: Register) -> None:
        self._plant, self._register = plant, register
        stored = memory.notes.get("maintenance", {})
        self._windows: dict[str, int] = {k: v for k, v in stored.items() if k in plant.index}
        memory.notes["maintenance"] = self._windows
        self._mark_maintenance()

    def acknowledge(self, action: Action) -> None:
        case = self._case(action.target)
        if case.alarm.acknowledged_by is None:
            self._change(case, action, "acknowledged", acknowledged_by=action.by)

    def shelve(self, action: Action) -> None:
        self._change(self._case(action.target), action, "shelved", shelved_until_us=_until(action))

    def unshelve(self, action: Action) -> None:
        case = self._case(action.target)
        if case.alarm.shelved_until_us is not None:
            self._change(case, action, "unshelved", shelved_until_us=None)

    def start_maintenance(self, action: Action) -> None:
        self.asset(action.target)
        self._windows[action.target] = until_us = _until(action)
        note = f"Until {to_iso(until_us)}. {action.note}".strip()
        self._announce(action.at_us, "maintenance_started", action.target, action.by, note)

    def end_maintenance(self, action: Action) -> None:
        self.asset(action.target)
        if self._windows.pop(action.target, None) is not None:
            self._announce(action.at_us, "maintenance_ended", action.target, action.by, action.note)

    def expire(self, time_us: int) -> None:
        """End, in order, the shelvings and maintenance windows that are over by then."""
        due: list[tuple[int, str, Case | None]] = [
            (until_us, asset, None) for asset, until_us in self._windows.items()
        ]
        due += [
            (case.alarm.shelved_until_us, case.alarm.id, case)
            for case in self._register.cases.open.values()
            if case.alarm.shelved_until_us is not None
        ]
        for until_us, name, case in sorted(each for each in due if each[0] <= time_us):
            if case is None:
                del self._windows[name]
                self._announce(until_us, "maintenance_ended", name, None, "")
            else:
                self._register.change(case, until_us, "unshelved", shelved_until_us=None)

    def asset(self, name: str) -> int:
        """Raises KeyError for an id that the plant lacks."""
        return self._plant.index[name]

    def _case(self, alarm_id: str) -> Case:
        for case in self._register.cases.open.values():
            if case.told and case.alarm.id == alarm_id:
                return case
        if any(alarm.id == alarm_id for alarm in self._register.cleared):
            raise InputError(f"alarm {alarm_id} has already cleared")
        raise KeyError(alarm_id)

    def _change(self, case: Case, action: Action, change: Change, **fields: object) -> None:
        self._register.change(case, action.at_us, change, action.by, action.note, **fields)

    def _announce(
        self, time_us: int, change: Change, asset: str, by: str | None, note: str
    ) -> None:
        register = self._register
        self._mark_maintenance()
        register.events.append(AlarmEvent(time_us, change, asset, None, by, note))
        for case in register.cases.open.values():
            if register.state_of(case) != case.alarm.state:
                register.change(case, time_us, change, by, note)

    def _mark_maintenance(self) -> None:
        marks = self._register.maintenance_until_us
        marks[:] = NEVER_US
        for name, until_us in self._windows.items():
            assets = self._register.cases.with_receivers(np.array([self.asset(name)]))
            marks[assets] = np.maximum(marks[assets], until_us)


def _until(action: Action) -> int:
    if action.until_us is None or action.until_us <= action.at_us:
        raise InputError("the end time must lie in the future")
    if action.until_us > action.at_us + MAX_SILENCE_DAYS * DAY_US:
        raise InputError(f"the end time is more than {MAX_SILENCE_DAYS} days away")
    return action.until_us
