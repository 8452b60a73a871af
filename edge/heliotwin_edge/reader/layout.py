"""Finds the separator, the header and the first row of data in the start of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heliotwin_edge.channels import CHANNELS
from heliotwin_edge.reader.cells import Cells, split_cells
from heliotwin_edge.reader.lines import Block
from heliotwin_edge.reader.names import Heading, Headings, plain, split_unit
from heliotwin_edge.reader.numbers import is_missing, is_number
from heliotwin_edge.reader.settings import DELIMITERS, ReadSettings
from heliotwin_edge.reader.stamps import stamp_kind
from heliotwin_edge.units import is_unit

MAX_COLUMNS = 20_000
MAX_TITLE_ROWS = 500
_BODY_ROWS = 20
_MAX_HEADER_ROWS = 6
COMMENT_MARKS = ("#", "//", "%")

Row = list[str]


class LayoutError(ValueError):
    """The start of the file shows no table."""


class NoDataError(LayoutError):
    """It may yet show one, when the file has grown."""


@dataclass(frozen=True)
class Layout:
    delimiter: str
    headings: Headings
    header_line: int | None
    data_line: int
    # A row with fewer cells is broken, as is one with values past `max_cells`.
    min_cells: int
    max_cells: int
    # The rows above the data, which files joined end to end repeat.
    preamble: frozenset[tuple[str, ...]]
    # Some rows of data, from which to tell what each column holds.
    body: list[Row]


def filled(row: Row) -> tuple[str, ...]:
    return tuple(cell for cell in row if cell)


def detect_layout(sample: Block, settings: ReadSettings, from_grid: bool = False) -> Layout:
    """`from_grid` is for tab-separated text made from cells, whose rows cannot be cut short."""
    delimiter = "\t" if from_grid else settings.delimiter or _detect_delimiter(sample)
    cells = _without_blank_rows(split_cells(sample, delimiter))
    if cells.counts.max(initial=0) > MAX_COLUMNS:
        raise LayoutError(f"more columns than the limit of {MAX_COLUMNS:,}")
    body = _body(cells)
    if not body:
        raise NoDataError("no rows of data" if len(cells) else "the file is empty")
    profile = _Profile(body)
    header, start, top = _find_header(cells, profile, settings)

    usual, data = Counter(map(len, body)).most_common(1)[0][0], cells.take(slice(start, None))
    if header is None:
        headings = [Heading(str(column + 1)) for column in range(usual)]
    else:
        if delimiter == " ":
            top[header:] = [_regroup(row, body[-1]) for row in top[header:]]
        headings = _headings(top, header)
    named = max((n + 1 for n, each in enumerate(headings) if each.name), default=0)
    ragged = from_grid or (delimiter != " " and _is_ragged(data, named, headings))
    return Layout(
        delimiter=delimiter,
        headings=Headings(headings),
        header_line=None if header is None else int(cells.lines[header]),
        data_line=int(cells.lines[min(start, len(cells) - 1)]) + (start == len(cells)),
        min_cells=1 if ragged else named if delimiter == " " else _min_cells(data, usual, named),
        max_cells=MAX_COLUMNS if from_grid else len(headings),
        preamble=frozenset(filled(cells.row(row)) for row in range(start)),
        body=[row for row in body if profile.fits(row)],
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or stamp_kind(cell) is not None


def _without_blank_rows(cells: Cells) -> Cells:
    return cells.take(~cells.is_empty_from(0))


def _body(cells: Cells) -> list[Row]:
    """Rows that hold values, from the end of the sample, where titles are least likely."""
    rows: list[Row] = []
    for n in range(len(cells) - 1, max(len(cells) - MAX_TITLE_ROWS, 0) - 1, -1):
        row = cells.row(n)
        if len(row) > 1 and not row[0].startswith(COMMENT_MARKS) and any(map(_is_value, row)):
            rows.append(row)
        if len(rows) == _BODY_ROWS:
            break
    return rows[::-1]


def _detect_delimiter(sample: Block) -> str:
    """The one that yields the most values in the last rows."""
    lines = [line for line in sample.data.split(b"\n") if re.search(rb"\d", line)]
    tail = Block(b"\n".join([*lines[-_BODY_ROWS:], b""]), 1)

    def values(delimiter: str) -> int:
        cells = split_cells(tail, delimiter)
        cells = cells.take((cells.counts > 1) & (cells.counts <= MAX_COLUMNS + 1))
        return sum(sum(map(_is_value, cells.row(n)[:50])) for n in range(len(cells)))

    scores = {delimiter: values(delimiter) for delimiter in DELIMITERS.values()}
    # Blanks also part a date from its time, so they count only against commas.
    if 2 * max(scores[delimiter] for delimiter in "\t;|") >= min(len(lines), _BODY_ROWS):
        scores[" "] = 0
    if scores[","] and all(re.search(rb"\S, |,\S*,", line) for line in lines[-3:]):
        scores[" "] = 0
    return max(scores, key=lambda delimiter: scores[delimiter]) if any(scores.values()) else ","


class _Profile:
    """Which columns hold times, and which hold numbers, in most rows."""

    def __init__(self, body: Sequence[Row]) -> None:
        self._width = Counter(map(len, body)).most_common(1)[0][0]
        stamps: Counter[int] = Counter()
        numbers: Counter[int] = Counter()
        for row in body:
            stamps.update(n for n, cell in enumerate(row) if stamp_kind(cell))
            numbers.update(n for n, cell in enumerate(row) if is_number(cell))
        self._stamps = [n for n, count in stamps.items() if 2 * count > len(body)]
        self._numbers = [n for n, count in numbers.items() if 2 * count > len(body)]
        if not self._stamps and not self._numbers:
            self._stamps = list(stamps)

    def fits(self, row: Row) -> bool:
        cells = row + [""] * (max(self._stamps + self._numbers, default=0) + 1 - len(row))
        if row[0].startswith(COMMENT_MARKS) or len(row) < 2:
            return False
        if self._stamps:
            return any(stamp_kind(cells[n]) for n in self._stamps) and (
                len(filled(row)) > 1 or len(row) >= self._width
            )
        numbers = [cells[n] for n in self._numbers if not is_missing(cells[n])]
        return 2 * sum(map(is_number, numbers)) > max(len(numbers), len(self._numbers))


def _find_header(
    cells: Cells, profile: _Profile, settings: ReadSettings
) -> tuple[int | None, int, list[Row]]:
    """The header's row, the first row of data, and the rows above that."""
    known = {plain(name) for name in (*settings.columns, *CHANNELS, "timestamp", "asset")}
    top: list[Row] = []
    is_data: list[bool] = []
    for n in range(min(len(cells), MAX_TITLE_ROWS)):
        top.append(cells.row(n))
        is_data.append(profile.fits(top[-1]))
        if sum(is_data) == _BODY_ROWS:
            break
    if not any(is_data):
        raise NoDataError(f"no rows of data within the first {len(top)} rows")

    def names_known(n: int) -> int:
        names = (cell.lstrip("#% ") for cell in top[n] if not is_number(cell))
        return sum(plain(name) in known or plain(split_unit(name)[0]) in known for name in names)

    last_data = len(is_data) - 1 - is_data[::-1].index(True)
    header: int | None = None
    if settings.header_row:
        header = int(np.searchsorted(cells.lines, settings.header_row))
        if header >= last_data or cells.lines[header] != settings.header_row:
            raise NoDataError(
                f"line {settings.header_row} (`header_row`) is not above rows of data"
            )
    elif settings.header_row is None:
        texts = [n for n in range(last_data) if not is_data[n] and len(filled(top[n])) > 1]
        if texts and names_known(best := max(texts, key=names_known)):
            header = best
        header = _topmost_header_row(top, is_data, header)
    start = is_data.index(True, 0 if header is None else header + 1)
    # A row of figures above the first good one is a broken row, not a part of the header.
    while header is not None and start - 1 > header and _has_figures(top[start - 1]):
        start -= 1
    return header, start, top[:start]


def _has_figures(row: Row) -> bool:
    return any(map(_is_value, row)) and not any(map(is_unit, row))


def _topmost_header_row(top: list[Row], is_data: list[bool], known: int | None) -> int | None:
    """Without a `known` one: the first row, shortly above the data, that names most columns."""
    if known is not None:
        return known
    # A title may look like data; several such rows in a row do not.
    start = next(n for n in range(len(top)) if is_data[n] and all(is_data[n : n + 2]))
    width = len(filled(top[start]))
    rows = [
        n
        for n in range(max(start - _MAX_HEADER_ROWS, 0), start)
        if top[n][0] != "TOA5" and not _is_unit_row(top[n]) and len(filled(top[n])) > 1
    ]
    words = {n: sum(not is_number(cell) for cell in filled(top[n])) for n in rows}
    best = max(rows, key=lambda n: min(words[n], len(top[start])), default=None)
    if best is None or 2 * len(filled(top[best])) <= width or not words[best]:
        return None
    return None if is_data[best] or 2 * words[best] < 1 else best


def _is_unit_row(row: Row) -> bool:
    """V and A alone may be names."""
    units = sum(map(is_unit, row))
    return units > 0 and 3 * units >= len(filled(row)) and not all(len(cell) < 2 for cell in row)


def _headings(top: list[Row], header: int) -> list[Heading]:
    names = [top[header][0].lstrip("#% ") or top[header][0], *top[header][1:]]
    above = [row for row in top[max(header - 2, 0) : header] if len(row) == len(names)]
    above = [row for row in above if 2 * len(filled(row)) > len(names) and row[0] != "TOA5"]
    below = [row + [""] * (len(names) - len(row)) for row in top[header + 1 :]]
    units = max(below, key=lambda row: sum(map(is_unit, row)), default=None)
    if units and not any(map(is_unit, units)):
        units = None
    others = [row for row in above + below if row is not units]
    return [
        Heading(
            name=" ".join(name.split()),
            unit=(units[n].strip("()[] ") if units else "") or split_unit(name)[1],
            aliases=tuple(row[n] for row in others if row[n] and row[n] != name),
        )
        for n, name in enumerate(names)
    ]


def _regroup(words: Row, data: Row) -> Row:
    """Blanks also part a name from its unit, and `Date` from the `Time` that is one cell below."""
    row: Row = []
    for word in words:
        inside = row and sum(map(row[-1].count, "([")) > sum(map(row[-1].count, ")]"))
        if inside or (row and word[:1] in "([" and row[-1][:1] not in "(["):
            row[-1] += f" {word}"
        elif word not in COMMENT_MARKS or row:
            row.append(word)
    for n, cell in enumerate(data):
        if len(row) > len(data) and " " in cell and stamp_kind(cell):
            row[n : n + 2] = [" ".join(row[n : n + 2])]
    return row


def _is_ragged(data: Cells, named: int, headings: Sequence[Heading]) -> bool:
    """Whether the writer leaves off empty cells at the end of a row, as a dataTaker does."""
    if [plain(each.name) for each in headings[:2]] == ["timestamp", "tz"]:
        return True
    short = int((data.counts < named).sum())
    return short >= 3 and 10 * short >= len(data)


def _min_cells(data: Cells, usual: int, named: int) -> int:
    return min(usual, named) if len(data) > 2 else named
