"""Finds a table's header, and the names and units in it."""

import numpy as np

from heliotwin_edge.channels import CHANNELS
from heliotwin_edge.reader.settings import ID, ReadSettings
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.row_kinds import (
    BODY_ROWS,
    COMMENT_MARKS,
    MAX_TITLE_ROWS,
    NoDataError,
    Profile,
    Row,
    filled,
    is_value,
)
from heliotwin_edge.reader.times.stamps import stamp_kind
from heliotwin_edge.reader.values.names import Heading, plain, split_unit
from heliotwin_edge.reader.values.numbers import is_missing, is_number
from heliotwin_edge.units import is_unit

_MAX_HEADER_ROWS = 6


def known_header(cells: Cells, settings: ReadSettings) -> int | None:
    """The row that the settings give, or the first with the most names that mean something."""
    if settings.header_row == 0:
        return None
    if settings.header_row:
        place = int(np.searchsorted(cells.lines, settings.header_row))
        if place == len(cells) or cells.lines[place] != settings.header_row:
            raise NoDataError(f"line {settings.header_row} (`header_row`) is empty")
        return place
    known = {plain(name) for name in (*settings.columns, *CHANNELS, "timestamp", "asset")}
    best, most, figures = None, 0, 0
    for n in range(min(len(cells), MAX_TITLE_ROWS)):
        row = filled(cells.row(n))
        if 2 * sum(map(is_number, row)) > len(row) or any(map(stamp_kind, row)):
            if (figures := figures + 1) == BODY_ROWS:
                break
        elif len(row) > 1:
            names = (cell.lstrip("#% ") for cell in row if not is_number(cell))
            count = sum(
                plain(each) in known or plain(split_unit(each)[0]) in known for each in names
            )
            best, most, figures = n if count > most else best, max(count, most), 0
    return best


def split_off_top(
    cells: Cells, profile: Profile, header: int | None, search: bool
) -> tuple[int | None, list[Row]]:
    """The header's row, looked for if `search`, and all the rows above the data."""
    top: list[Row] = []
    is_data: list[bool] = []
    for n in range(min(len(cells), MAX_TITLE_ROWS)):
        top.append(cells.row(n))
        is_data.append((header is None or n > header) and profile.fits(top[-1]))
        if sum(is_data) == BODY_ROWS:
            break
    if not any(is_data):
        raise NoDataError(f"no rows of data within the first {len(top)} rows")
    if search:
        header = _fullest_row_of_words(top, is_data)
    start = is_data.index(True, 0 if header is None else header + 1)
    while header is not None and start - 1 > header and _is_broken(top[start - 1], top[header]):
        start -= 1
    return header, top[:start]


def _is_broken(row: Row, names: Row) -> bool:
    """Whether a row between the header and the first good one is data, and not more header."""
    cells = dict(zip(map(plain, names), row, strict=False))
    figures = sum(map(is_value, row))
    if ID.fullmatch(cells.get("asset", "").strip("-")) or 2 * figures >= len(filled(row)) > 0:
        return True
    if any(map(is_unit, row)) or all(map(is_missing, row)):
        return False
    return figures > 0 or len(row) < len(filled(names))


def _fullest_row_of_words(top: list[Row], is_data: list[bool]) -> int | None:
    """The first row, shortly above the data, that names most columns."""
    # A title may look like data; several such rows in a row do not.
    start = next((n for n in range(len(top)) if all(is_data[n : n + 2])), is_data.index(True))
    width = len(filled(top[start]))
    rows = [
        n
        for n in range(max(start - _MAX_HEADER_ROWS, 0), start)
        if top[n][0] != "TOA5" and len(filled(top[n])) > 1
    ]
    # Where units are all that stands above the columns, they are their names.
    rows = [n for n in rows if not _is_unit_row(top[n])] or rows
    words = {n: sum(not is_number(cell) for cell in filled(top[n])) for n in rows}
    best = max(rows, key=lambda n: min(words[n], len(top[start])), default=None)
    if best is None or is_data[best] or 2 * len(filled(top[best])) <= width or not words[best]:
        return None
    return best


def _is_unit_row(row: Row) -> bool:
    """V and A alone may be names."""
    units = sum(map(is_unit, row))
    return units > 0 and 3 * units >= len(filled(row)) and not all(len(cell) < 2 for cell in row)


def read_headings(top: list[Row], header: int) -> list[Heading]:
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


def regroup_words(words: Row, data: Row) -> Row:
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
