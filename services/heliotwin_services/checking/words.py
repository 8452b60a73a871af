"""Counts, lists and times as `check` and `replay` print them."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from heliotwin.channels import Kind
from heliotwin.plant.plant import Plant
from heliotwin.times import to_datetime

KIND_NAMES: dict[Kind, str] = {
    "weather": "weather station",
    "tracker": "tracker",
    "receiver": "receiver",
    "tank": "tank",
    "orc": "ORC",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], at_most: int = 6) -> str:
    more = f" and {len(names) - at_most:,} more" if len(names) > at_most else ""
    return ", ".join(names[:at_most]) + more


def id_range(ids: Sequence[str]) -> str:
    return ", ".join(ids) if len(ids) <= 4 else f"{ids[0]} … {ids[-1]} ({len(ids):,})"


def site_time(plant: Plant, time_us: int, seconds: bool = False) -> str:
    moment = to_datetime(time_us).astimezone(ZoneInfo(plant.site.timezone))
    return moment.strftime("%Y-%m-%d %H:%M:%S" if seconds else "%Y-%m-%d %H:%M")


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def aligned(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    texts = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return [(indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in texts]
