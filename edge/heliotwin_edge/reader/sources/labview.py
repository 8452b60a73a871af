"""LabVIEW measurement files (.lvm), rewritten line for line as a table with a time column."""

import re
from datetime import UTC, datetime, timedelta

from heliotwin_edge.reader.sources.lines import Block
from heliotwin_edge.reader.times.stamps import parse_stamp
from heliotwin_edge.units import is_unit

SIGNATURE = "LabVIEW Measurement"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# An X this large is no offset, but the seconds since LabVIEW's own epoch.
_ABSOLUTE_X_S = 2e9
_LABVIEW_EPOCH = datetime(1904, 1, 1, tzinfo=UTC)
_KEY = re.compile(r"(\*\*\*\w+\*\*\*|[A-Z][A-Za-z_ 0]*)(?:[\t,]|$)")


class Converter:
    """A row's time is its segment's start plus its X value, or plus its number times Delta_X."""

    def __init__(self) -> None:
        self._separator = "\t"
        self._header: dict[str, list[str]] = {}
        self._start: datetime | None = None
        self._started: tuple[str, str] | None = None
        self._named = False
        self._row = 0

    def convert(self, block: Block) -> Block:
        lines = map(self._line, block.data.decode(errors="replace").split("\n")[:-1])
        return Block("\n".join([*lines, ""]).encode(), block.first_line)

    def _line(self, line: str) -> str:
        if line.startswith(f"{SIGNATURE},") or line.startswith("Separator,"):
            self._separator = ","
        cells = line.split(self._separator)
        if not line.strip(" \t,"):
            return ""
        if cells[0] == "X_Value":
            return self._start_segment(cells)
        if _KEY.match(line):
            self._header[cells[0]] = cells[1:]
            return ""
        return "\t".join([self._time(cells[0]), *cells[1:]]) if self._named else ""

    def _start_segment(self, cells: list[str]) -> str:
        self._row = 0
        started = (self._first("Date"), self._first("Time"))
        if started != self._started and (stamp := parse_stamp(" ".join(started)[:29])):
            # A later segment's X runs on from the first, though it states its own start.
            run_on_s = self._number("X0") if self._started else 0
            self._start = _plus(_EPOCH + timedelta(microseconds=stamp[0]), -run_on_s)
            self._started = started
        self._named = True
        units = self._header.get("Y_Unit_Label", []) + [""] * len(cells)
        # LabVIEW labels any signal Volts unless told otherwise.
        names = [
            f"{name} ({unit})" if is_unit(unit) and unit != "Volts" and "(" not in name else name
            for name, unit in zip(cells[1:], units, strict=False)
        ]
        return "\t".join(["X_Value", *names])

    def _time(self, x: str) -> str:
        x_s = _float(x) if x else self._number("X0") + self._row * self._number("Delta_X")
        self._row += 1
        if x_s > _ABSOLUTE_X_S and (moment := _plus(_LABVIEW_EPOCH, x_s)):
            return moment.isoformat()
        moment = self._start and _plus(self._start, x_s)
        return moment.replace(tzinfo=None).isoformat() if moment else x

    def _first(self, key: str) -> str:
        return next((cell for cell in self._header.get(key, ()) if cell), "")

    def _number(self, key: str) -> float:
        return _float(self._first(key) or "0")


def _float(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return float("nan")


def _plus(moment: datetime, seconds: float) -> datetime | None:
    try:
        return moment + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None
