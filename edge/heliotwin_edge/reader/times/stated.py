"""What a table says about its own times: their zone, and the order of day and month."""

import re
from contextlib import suppress
from datetime import timedelta, timezone, tzinfo

from heliotwin_edge.reader.table.layout import Layout
from heliotwin_edge.reader.times.calendar_words import ZONE_HOURS
from heliotwin_edge.reader.times.columns import TimeColumns
from heliotwin_edge.reader.values.names import Heading
from heliotwin_edge.reader.zones import parse_zone

_STATED_ORDERS = {"day_first": "dd[-/]mm[-/]yy", "month_first": "mm[-/]dd[-/]yy"}
_STATED_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[+-]\d\d?(?::?\d\d)?)?(?![a-z])", re.I)
_ZONE_WORD = re.compile(r"\b(?:UTC|GMT|[CE]ES?T|MES?Z|[EMP][SD]T)\b")
_ZONE_NAME = re.compile(r"[A-Z][a-z]+/[\w/+-]+")


def stated_zone(layout: Layout, found: TimeColumns) -> tzinfo | None:
    """The zone in a heading such as `Time (UTC+1)` or NREL's `MST`, or named after each time."""
    for heading in (layout.headings[column] for column in found.columns):
        if match := _STATED_ZONE.search(_words(heading)):
            with suppress(ValueError):
                return parse_zone(match[0])
        if heading.name in ("EST", "MST", "PST", "HST"):
            return timezone(timedelta(hours=ZONE_HOURS[heading.name.lower().encode()]))
    following = max(found.columns, default=-1) + 1
    names = {row[following] for row in layout.body if following < len(row)}
    if len(names) == 1 and _ZONE_NAME.fullmatch(name := names.pop()):
        with suppress(ValueError):
            return parse_zone(name)
    return None


def mentioned_zone(layout: Layout) -> str | None:
    """A zone that a title or heading names. CET may or may not be meant to have summer time."""
    words = {word for row in layout.preamble for word in _ZONE_WORD.findall(" ".join(row))}
    return min(words, default=None)


def stated_date_order(layout: Layout, found: TimeColumns) -> str | None:
    """The order in a heading such as `Date (MM/DD/YYYY)`."""
    for column in found.date:
        for order, pattern in _STATED_ORDERS.items():
            if re.search(pattern, _words(layout.headings[column]).lower()):
                return order
    return None


def _words(heading: Heading) -> str:
    return " ".join((heading.name, heading.unit, *heading.aliases))
