"""What one route knows of one alarm, and how each change to the alarm moves that on. Pure."""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from heliotwin.alarms.alarm import SEVERITIES, Alarm, AlarmEvent, Severity
from heliotwin_services.notify.settings import Route

# Just long enough for alarms from the same reading to share a message.
_CRITICAL_GROUP_S = 2.0
_MAX_ASSETS_NAMED = 10


class Notice(Struct, frozen=True):
    """What a message says of an alarm."""

    id: str
    asset: str
    kind: str
    cause: str | None
    severity: Severity
    raised_us: int
    cleared_us: int | None
    summary: str
    evidence: str
    action: str
    loss_w: float | None
    acknowledged_by: str | None
    assets: list[str]
    asset_count: int

    @classmethod
    def of(cls, alarm: Alarm) -> "Notice":
        return cls(
            id=alarm.id,
            asset=alarm.asset,
            kind=alarm.kind,
            cause=alarm.cause,
            severity=alarm.severity,
            raised_us=int(alarm.raised_us),
            cleared_us=None if alarm.cleared_us is None else int(alarm.cleared_us),
            summary=alarm.summary,
            evidence=str(alarm.evidence.get("text", "")),
            action=alarm.action,
            loss_w=float(alarm.loss_w),
            acknowledged_by=alarm.acknowledged_by,
            assets=alarm.assets[:_MAX_ASSETS_NAMED],
            asset_count=len(alarm.assets),
        )


class Case(Struct, frozen=True):
    notice: Notice
    # The severity at which the route was last told of the alarm.
    told: Severity | None = None
    # When a message is owed, in wall time.
    due_s: float | None = None
    # Whether the readings behind it were history when they came in.
    old: bool = False
    # How many assets the alarm listed when the route was last told.
    told_assets: int = 0

    @property
    def cleared(self) -> bool:
        return self.notice.cleared_us is not None

    @property
    def is_news(self) -> bool:
        """Whether the open alarm is unknown to the route, or is more severe or twice as wide."""
        rank = SEVERITIES.index
        return (
            self.told is None
            or rank(self.notice.severity) > rank(self.told)
            or self.notice.asset_count >= 2 * max(self.told_assets, 1)
        )


def follow(case: Case | None, alarm: Alarm, route: Route, now_s: float, old: bool) -> Case | None:
    """The case after a change to its alarm; None when the route has no more to hear of it."""
    if alarm.state in ("shelved", "maintenance"):
        return None
    if case is None:
        if alarm.state != "active" or not route.wants(alarm):
            return None
        case = Case(Notice.of(alarm))
    case = replace(case, notice=Notice.of(alarm), old=old)
    escalates = route.escalate_after_min is not None
    if case.cleared:
        # An alarm that came and went before its message left is still worth that message.
        wanted = route.on_clear if case.told else not escalates
        return _owed(case, now_s + route.group_s) if wanted else None
    if escalates and alarm.state == "acknowledged":
        return replace(case, due_s=None) if case.told else None
    if not case.is_news:
        return case
    if route.escalate_after_min is not None and case.told is None:
        return _owed(case, now_s + 60 * route.escalate_after_min)
    urgent = alarm.severity == "critical"
    return _owed(case, now_s + (min(route.group_s, _CRITICAL_GROUP_S) if urgent else route.group_s))


def absorbed(events: Iterable[AlarmEvent]) -> set[str]:
    """The alarms that ended only because a common cause took them in: their faults still stand."""
    common: dict[tuple[int, str], list[Alarm]] = {}
    ids = set()
    for event in events:
        if (alarm := event.alarm) is None:
            continue
        moment = event.time_us, alarm.kind
        if alarm.cleared_us is None:
            if alarm.assets:
                common.setdefault(moment, []).append(alarm)
        elif any(alarm.asset in each.assets for each in common.get(moment, ())):
            ids.add(alarm.id)
    return ids


def settle(case: Case, sent: Notice) -> Case | None:
    """The case after `sent` was delivered. The alarm may have changed meanwhile."""
    if sent.cleared_us is not None:
        return None if case.cleared else replace(case, told=None)
    case = replace(case, told=sent.severity, told_assets=sent.asset_count)
    return case if case.cleared or case.is_news else replace(case, due_s=None)


def _owed(case: Case, due_s: float) -> Case:
    return replace(case, due_s=due_s if case.due_s is None else min(case.due_s, due_s))
