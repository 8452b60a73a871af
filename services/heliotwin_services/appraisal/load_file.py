"""What the plant's user needs each month, from a table as a spreadsheet saves it."""

import re
from pathlib import Path

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.economics.consumption import Monthly
from heliotwin.errors import InputError
from heliotwin_edge.reader import ReadSettings
from heliotwin_edge.reader.report import FileReport, quote
from heliotwin_edge.reader.sources.sheets import CutShortError, Sheet, open_sheets
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.grid import Grid
from heliotwin_edge.reader.table.row_kinds import LayoutError
from heliotwin_edge.reader.times.calendar_words import month_number
from heliotwin_edge.records import Batch

MAX_YEARS = 10
_EXPECTED = "expected the columns month, electricity_kwh and heat_kwh, and a row for each month"
_COLUMNS = {
    "electricity": re.compile(r"[eé]le[ckt]tr|strom|(?<![a-z])(?:el|elec)(?![a-z])"),
    "heat": re.compile(r"heat|therm|t[eé]rmic|w(?:ä|ae)rme|chaleur|calor|(?<![a-z])th(?![a-z])"),
}
_MONTH = re.compile(r"month|monat|mois|m[eê]s|maand|date|datum|period|time")
_TOTAL = re.compile(r"total|sum|year|annual|gesamt|jahr", re.IGNORECASE)
_UNIT = re.compile(r"(?<![a-z])(?:[kmg]?wh?|[kmg]?j|(?:mm|k)?btu|kcal|therms?)(?![a-z])")
_KWH_PER = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6, "mj": 1 / 3.6, "gj": 1e3 / 3.6}


def read_load(path: Path, decimal: str | None = None) -> Monthly:
    """Several years give their mean. A column left out is a need of nothing."""
    settings = ReadSettings(decimal=decimal)
    with open_sheets(path, settings) as sheets:
        try:
            return _read_sheet(sheets[0], settings)
        except (LayoutError, CutShortError) as error:
            raise InputError(f"{sheets[0].name}: {error}; {_EXPECTED}") from None


def _read_sheet(sheet: Sheet, settings: ReadSettings) -> Monthly:
    blocks = sheet.blocks()
    if (block := next(blocks, None)) is None:
        raise LayoutError("the file is empty")
    grid, broken = Grid(block, settings, FileReport(sheet.name), sheet.from_grid), Batch()
    cells = grid.rows(block, broken)
    if len(cells) > 12 * MAX_YEARS + 20 or next(blocks, None):
        raise LayoutError(f"more rows than the limit of {MAX_YEARS} years of months")
    if broken.problems:
        raise InputError(broken.problems[0].detail)
    rows = grid.real_rows(cells, np.ones(len(cells), bool))
    rows = [row for row in rows if not any(map(_TOTAL.match, cells.row(row)))]
    cells = cells.take(np.array(rows, np.int64))

    names = [
        " ".join((each.name, *each.aliases, each.unit)).lower() for each in grid.layout.headings
    ]
    columns = {
        need: [n for n, name in enumerate(names) if pattern.search(name)]
        for need, pattern in _COLUMNS.items()
    }
    used = [n for found in columns.values() for n in found]
    if not used:
        raise LayoutError("no column is named for electricity or heat")
    if any(found[1:] for found in columns.values()) or len(set(used)) < len(used):
        raise LayoutError(f"cannot choose among {', '.join(quote(names[n].strip()) for n in used)}")
    others = [n for n in range(len(names)) if n not in used]
    month = _months(grid, cells, [n for n in others if _MONTH.search(names[n])] or others)
    electricity_kwh, heat_kwh = (
        np.bincount(month, _energies_kwh(grid, cells, found[0], names[found[0]]))
        / (len(month) / 12)
        if found
        else np.zeros(12)
        for found in columns.values()
    )
    return Monthly(electricity_kwh, heat_kwh)


def _months(grid: Grid, cells: Cells, columns: list[int]) -> list[int]:
    """From 0. However a date is written, only its month takes all twelve values equally often."""
    if not len(cells) or len(cells) % 12:
        raise LayoutError(f"{len(cells)} rows of data")
    every_month = sorted(list(range(12)) * (len(cells) // 12))
    for column in columns:
        labels = ["".join(cells.row(row)[column : column + 1]) for row in range(len(cells))]
        for parts in zip(*map(_month_candidates, labels), strict=False):
            if sorted(parts) == every_month:
                return list(parts)
    if any(grid.layout.headings[column].name for column in columns):
        raise LayoutError("no column has each of the twelve months equally often")
    return list(range(12)) * (len(cells) // 12)


def _month_candidates(label: str) -> list[int]:
    return [
        (int(part) if part.isdecimal() else month_number(part.encode())) - 1
        for part in re.findall(r"\d{1,2}(?!\d)(?<!\d{3})|[^\W\d_]+", label)
    ]


def _energies_kwh(grid: Grid, cells: Cells, column: int, name: str) -> Floats:
    unit = next(iter(_UNIT.findall(name)[-1:]), "kwh")
    if unit not in _KWH_PER:
        raise LayoutError(f"{quote(name.strip())} is not in Wh, kWh, MWh, GWh, MJ or GJ")
    values, _ = grid.read(cells, [column])[column]
    for row in np.flatnonzero(~((values >= 0) & (values < 1e15)))[:1].tolist():
        cell = "".join(cells.row(row)[column : column + 1])
        raise InputError(f"{grid.place(cells, row)}: {quote(cell)} is not an energy of 0 or more")
    return values * _KWH_PER[unit]
