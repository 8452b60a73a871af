"""Alarms as points: each event once, and the open ones again every period.

A dashboard sees only its own time range. Repeating an open alarm in `alarm_state` keeps one that
was raised last month on today's screen; the point with the highest `revision` is the truth.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from heliotwin.accounts.ledger import PERIOD_US
from heliotwin.alarms.alarm import Alarm, AlarmEvent
from heliotwin.plant.plant import Plant
from heliotwin.times import NEVER_US, to_iso
from heliotwin_services.stores.influx.lines import Value, line

_NS_PER_US = 1000
# A shelved alarm, or one under maintenance, is out of sight by the operator's wish.
_SHOWN = ("active", "acknowledged")


class AlarmPoints:
    def __init__(self, plant: Plant, alarms: Iterable[Alarm]) -> None:
        self._plant, self._site = plant, plant.site.id
        self._open = {alarm.id: alarm for alarm in alarms if alarm.state != "cleared"}
        self._period_us = NEVER_US  # the latest period with readings
        self._repeated_us = NEVER_US  # the latest time of a repeat without readings

    def lines(self, events: Sequence[AlarmEvent], periods_us: Sequence[int]) -> Iterator[bytes]:
        """For a step's events, and the ascending periods that it has totals for."""
        waiting = deque(_in_order(events))
        for start_us in periods_us:
            if start_us < self._period_us:
                continue  # late readings do not change which alarms were open then
            while waiting and waiting[0].time_us < start_us + PERIOD_US:
                yield from self._event(waiting.popleft())
            if start_us > self._period_us:
                yield from self._repeat(start_us)
            self._period_us = start_us
            yield self._counts()
        # These are an operator's actions and alarms about silence, which come in wall time.
        for event in waiting:
            yield from self._event(event)
        if waiting and self._period_us != NEVER_US:
            yield self._counts()

    def repeat_if_silent(self, now_us: int) -> Iterator[bytes]:
        """Keep the open alarms on screen while no reading moves the site's clock."""
        start_us = now_us - now_us % PERIOD_US
        if start_us > max(self._period_us + PERIOD_US, self._repeated_us):
            self._repeated_us = start_us
            yield from self._repeat(start_us)

    def _event(self, event: AlarmEvent) -> Iterator[bytes]:
        alarm = event.alarm
        tags = {"site": self._site, "asset": event.asset, "change": event.change}
        fields: dict[str, Value] = {"by": event.by or "", "note": event.note}
        time_ns = event.time_us * _NS_PER_US
        if alarm is None:
            summary = event.change.replace("_", " ").capitalize()
            fields |= {"summary": summary, "severity": "info", "cause": ""}
            yield line("alarm_event", tags | {"kind": "action"}, fields, time_ns)
            return
        fields |= _fields(alarm) | {"evidence": str(alarm.evidence.get("text", ""))}
        # InfluxDB keeps one point for each series and time. The spare digits of the time keep two
        # events apart, while a repeat after a restart lands on itself.
        time_ns += alarm.revision % _NS_PER_US
        yield line("alarm_event", tags | self._tags(alarm), fields, time_ns)
        yield self._state(alarm, time_ns)
        if self._repeated_us > event.time_us:
            yield self._state(alarm, self._repeated_us * _NS_PER_US)
        if alarm.state == "cleared":
            self._open.pop(alarm.id, None)
        else:
            self._open[alarm.id] = alarm

    def _repeat(self, start_us: int) -> Iterator[bytes]:
        for alarm in self._open.values():
            if alarm.raised_us < start_us:
                yield self._state(alarm, start_us * _NS_PER_US)

    def _state(self, alarm: Alarm, time_ns: int) -> bytes:
        asset = self._plant.index.get(alarm.asset)
        asset_kind = "other" if asset is None else self._plant.kind_of(asset)
        fields = _fields(alarm) | {"asset_kind": asset_kind}
        return line("alarm_state", self._tags(alarm), fields, time_ns)

    def _counts(self) -> bytes:
        shown = [alarm for alarm in self._open.values() if alarm.state in _SHOWN]
        fields: dict[str, Value] = {
            "open_alarms": len(shown),
            "critical_alarms": sum(alarm.severity == "critical" for alarm in shown),
            "alarm_loss_w": sum(alarm.loss_w for alarm in shown),
        }
        return line("site_totals", {"site": self._site}, fields, self._period_us * _NS_PER_US)

    def _tags(self, alarm: Alarm) -> dict[str, str]:
        return {"site": self._site, "asset": alarm.asset, "kind": alarm.kind, "id": alarm.id}


def _in_order(events: Sequence[AlarmEvent]) -> list[AlarmEvent]:
    """By time, except that no revision of an alarm overtakes an earlier one."""
    turns, latest_us = [], dict[str, int]()
    for event in events:
        name = event.alarm.id if event.alarm else event.key
        latest_us[name] = max(event.time_us, latest_us.get(name, NEVER_US))
        turns.append((latest_us[name], event))
    return [event for _, event in sorted(turns, key=lambda turn: turn[0])]


def _fields(alarm: Alarm) -> dict[str, Value]:
    return {
        "revision": alarm.revision,
        "open": alarm.state in _SHOWN,
        "state": alarm.state,
        "severity": alarm.severity,
        "cause": alarm.cause or "",
        "summary": alarm.summary,
        "action": alarm.action,
        "loss_w": alarm.loss_w,
        "raised_at": to_iso(alarm.raised_us),
    }
