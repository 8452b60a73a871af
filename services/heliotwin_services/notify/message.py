"""The words of a notification. They are plain text, which Apprise escapes for each service."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo

from heliotwin.alarms.alarm import SEVERITIES, Severity
from heliotwin.plant.schema import Site
from heliotwin.times import to_datetime
from heliotwin_services.notify.case import Case, Notice
from heliotwin_services.notify.settings import Route

_MAX_IN_FULL = 10
_MAX_IN_BRIEF = 20
_MAX_TITLE = 150
_MAX_TEXT = 500


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    tone: Severity | Literal["cleared"]


def compose(cases: Sequence[Case], route: Route, site: Site, console_url: str | None) -> Message:
    """One message for all `cases`: open alarms first, and the worst of them at the top."""
    zone = ZoneInfo(site.timezone)
    notices = sorted(
        (case.notice for case in cases),
        key=lambda each: (-SEVERITIES.index(each.severity), each.raised_us, each.id),
    )
    open_ones = [each for each in notices if each.cleared_us is None]
    cleared = [each for each in notices if each.cleared_us is not None]
    paragraphs = []
    if open_ones and route.escalate_after_min is not None:
        paragraphs.append(f"Not acknowledged within {route.escalate_after_min:g} min.")
    if any(case.old for case in cases):
        paragraphs.append("This covers readings that came in late: mind the dates.")
    paragraphs += ("\n".join(_in_full(each, zone)) for each in open_ones[:_MAX_IN_FULL])
    for heading, rest in (("Also open:", open_ones[_MAX_IN_FULL:]), ("Cleared:", cleared)):
        if rest:
            paragraphs.append("\n".join((heading, *_in_brief(rest, zone))))
    if console_url:
        paragraphs.append(console_url)
    return Message(
        _line(f"[{site.id}] {_headline(open_ones, cleared, route)}", _MAX_TITLE),
        "\n\n".join(paragraphs),
        open_ones[0].severity if open_ones else "cleared",
    )


def trial_message(route: Route, site: Site) -> Message:
    return Message(
        f"[{site.id}] Test message",
        f"Heliotwin reaches the route {route.name} of site {site.id}. Nothing is wrong.",
        "info",
    )


def _headline(open_ones: Sequence[Notice], cleared: Sequence[Notice], route: Route) -> str:
    if not open_ones:
        first = cleared[0]
        many = f"{len(cleared):,} alarms cleared"
        return many if len(cleared) > 1 else f"Cleared: {first.asset} {first.kind}"
    first = open_ones[0]
    start = "Unacknowledged " if route.escalate_after_min is not None else ""
    if len(open_ones) > 1:
        return f"{start}{first.severity.upper()}: {len(open_ones):,} alarms ({_tally(open_ones)})"
    subject = "" if first.asset in first.summary else f"{first.asset}: "
    return f"{start}{first.severity.upper()}: {subject}{first.summary}"


def _in_full(notice: Notice, zone: ZoneInfo) -> Iterator[str]:
    yield f"{notice.severity.upper()} {_name(notice)}"
    yield _line(notice.summary)
    yield f"Raised: {_when(notice.raised_us, zone)}"
    if notice.evidence:
        yield f"Evidence: {_line(notice.evidence)}"
    if notice.assets:
        more = notice.asset_count - len(notice.assets)
        yield f"Assets: {', '.join(notice.assets)}{f' and {more:,} more' if more else ''}"
    if notice.loss_w is not None and notice.loss_w >= 1:
        yield f"Loss: {notice.loss_w:,.0f} W"
    yield f"What to do: {_line(notice.action)}"
    if notice.acknowledged_by:
        yield f"Acknowledged by: {_line(notice.acknowledged_by)}"
    yield f"Alarm: {notice.id}"


def _in_brief(notices: Sequence[Notice], zone: ZoneInfo) -> Iterator[str]:
    for each in notices[:_MAX_IN_BRIEF]:
        end = "" if each.cleared_us is None else f" to {_when(each.cleared_us, zone)}"
        yield f"- {_name(each)}, from {_when(each.raised_us, zone)}{end}"
    if rest := notices[_MAX_IN_BRIEF:]:
        yield f"- and {len(rest):,} more ({_tally(rest)})"


def _name(notice: Notice) -> str:
    return _line(f"{notice.asset} {notice.kind}{f' ({notice.cause})' if notice.cause else ''}")


def _tally(notices: Sequence[Notice]) -> str:
    kinds = Counter(notice.kind for notice in notices)
    return ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())


def _when(time_us: int, zone: ZoneInfo) -> str:
    return f"{to_datetime(time_us).astimezone(zone):%Y-%m-%d %H:%M %Z}"


def _line(text: str, limit: int = _MAX_TEXT) -> str:
    """With no line break, a name or a note can start neither a header nor a line of its own."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= limit else f"{line[: limit - 1]}…"
