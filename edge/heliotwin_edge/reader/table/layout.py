"""Finds the separator, the header and the first row of data in the start of a table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from heliotwin_edge.reader.report import quote
from heliotwin_edge.reader.settings import DELIMITERS, ReadSettings
from heliotwin_edge.reader.sources.lines import Block
from heliotwin_edge.reader.table.cells import Cells, split_cells
from heliotwin_edge.reader.table.header import (
    known_header,
    read_headings,
    regroup_words,
    split_off_top,
)
from heliotwin_edge.reader.table.row_kinds import (
    BODY_ROWS,
    MAX_TITLE_ROWS,
    LayoutError,
    NoDataError,
    Profile,
    Row,
    filled,
    is_comment,
    is_value,
)
from heliotwin_edge.reader.values.names import Heading, Headings, plain

MAX_COLUMNS = 20_000
# Fewer are broken rows, not a habit of the writer.
_MIN_SHORT_ROWS = 5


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


def detect_layout(sample: Block, settings: ReadSettings, from_grid: bool = False) -> Layout:
    """`from_grid` is for tab-separated text made from cells, whose rows cannot be cut short."""
    delimiter = "\t" if from_grid else settings.delimiter or _detect_delimiter(sample)
    cells = _without_blank_rows(split_cells(sample, delimiter))
    if cells.counts.max(initial=0) > MAX_COLUMNS:
        raise LayoutError(f"more columns than the limit of {MAX_COLUMNS:,}")
    header = known_header(cells, settings)
    body = _body(cells if header is None else cells.take(slice(header + 1, None)))
    if not body:
        raise NoDataError(_why_no_body(cells))
    profile = Profile(body)
    header, top = split_off_top(
        cells, profile, header, search=header is None and settings.header_row is None
    )
    start = len(top)

    usual, data = Counter(map(len, body)).most_common(1)[0][0], cells.take(slice(start, None))
    if header is None:
        headings = [Heading(str(column + 1)) for column in range(usual)]
    else:
        if delimiter == " ":
            whole = next(row for row in body if len(row) == usual)
            top[header:] = [regroup_words(row, whole) for row in top[header:]]
        headings = read_headings(top, header)
    named = max((n + 1 for n, each in enumerate(headings) if each.name), default=0)
    ragged = from_grid or (delimiter != " " and _is_ragged(data, named, headings))
    return Layout(
        delimiter=delimiter,
        headings=Headings(headings),
        header_line=None if header is None else int(cells.lines[header]),
        data_line=int(cells.lines[start]),
        min_cells=1 if ragged else named if delimiter == " " else _min_cells(data, usual, named),
        max_cells=MAX_COLUMNS if from_grid else len(headings),
        preamble=frozenset(filled(cells.row(row)) for row in range(start)),
        body=[row for row in body if profile.fits(row)],
    )


def _without_blank_rows(cells: Cells) -> Cells:
    return cells.take(~cells.is_empty_from(0))


def _body(cells: Cells) -> list[Row]:
    """Rows that hold values, from the end of the sample, where titles are least likely."""
    rows: list[Row] = []
    for n in range(len(cells) - 1, max(len(cells) - MAX_TITLE_ROWS, 0) - 1, -1):
        row = cells.row(n)
        if len(row) > 1 and not is_comment(row) and any(map(is_value, row)):
            rows.append(row)
        if len(rows) == BODY_ROWS:
            break
    return rows[::-1]


def _why_no_body(cells: Cells) -> str:
    if not len(cells):
        return "the file is empty"
    if cells.counts.max() > 1:
        return "no rows of data"
    return f"no rows of data: each line is a single cell, such as {quote(cells.row(0)[0])}"


def _detect_delimiter(sample: Block) -> str:
    """The one that yields the most values in the last rows."""
    last_lines = sample.data.rstrip(b"\n\t ,;|").rsplit(b"\n", MAX_TITLE_ROWS)[-MAX_TITLE_ROWS:]
    lines = [line for line in last_lines if re.search(rb"\d", line)]
    tail = Block(b"\n".join([*lines[-BODY_ROWS:], b""]), 1)

    def values(delimiter: str) -> int:
        cells = split_cells(tail, delimiter)
        cells = cells.take((cells.counts > 1) & (cells.counts <= MAX_COLUMNS + 1))
        return sum(sum(map(is_value, cells.row(n)[:50])) for n in range(len(cells)))

    scores = {delimiter: values(delimiter) for delimiter in DELIMITERS.values()}
    # Blanks also part a date from its time, so they count only against commas.
    if 2 * max(scores[delimiter] for delimiter in "\t;|") >= min(len(lines), BODY_ROWS):
        scores[" "] = 0
    # A comma beside a blank, or two in one word, is no decimal mark.
    if scores[","] and all(re.search(rb", |,\S*,", line) for line in lines[-3:]):
        scores[" "] = 0
    return max(scores, key=lambda delimiter: scores[delimiter]) if any(scores.values()) else ","


def _is_ragged(data: Cells, named: int, headings: Sequence[Heading]) -> bool:
    """Whether the writer leaves off empty cells at the end of a row, as a dataTaker does."""
    if [plain(each.name) for each in headings[:2]] == ["timestamp", "tz"]:
        return True
    short = int((data.counts < named).sum())
    return short >= _MIN_SHORT_ROWS and 10 * short >= len(data)


def _min_cells(data: Cells, usual: int, named: int) -> int:
    return min(usual, named) if (data.counts == usual).sum() >= _MIN_SHORT_ROWS else named
