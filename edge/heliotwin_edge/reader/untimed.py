"""Files that need no time and no map: a table of test points, or I–V curves."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.arrays import Floats
from heliotwin_edge.reader.json_input.files import JsonReader
from heliotwin_edge.reader.report import BAD_VALUE, FileReport, quote
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sources.sheets import CutShortError, Sheet, open_sheets
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.grid import Grid
from heliotwin_edge.reader.table.row_kinds import LayoutError, NoDataError
from heliotwin_edge.reader.values.names import Headings
from heliotwin_edge.reader.values.numbers import is_missing, is_number
from heliotwin_edge.records import Batch, Problem


@dataclass(frozen=True)
class Columns:
    """A table's columns of numbers, as written: no unit is converted."""

    headings: Headings
    values: list[Floats]
    problems: list[Problem]

    @property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings]

    @property
    def units(self) -> list[str]:
        """As the header states them, else empty."""
        return [heading.unit for heading in self.headings]

    def get(self, name: str) -> Floats | None:
        found = self.headings.find(name)
        return self.values[found[0]] if found else None


def holds_records(path: Path | str) -> bool:
    with open_sheets(Path(path), ReadSettings()) as sheets:
        return sheets[0].holds_records


def read_columns(path: Path | str, settings: ReadSettings | None = None) -> Columns:
    """The whole of the file's first table. A row with an unreadable cell is set aside."""
    settings = (settings or ReadSettings()).for_file(Path(path))
    causes = []
    with open_sheets(Path(path), settings) as sheets:
        for sheet in sheets:
            try:
                return _read_table(sheet, settings)
            except (LayoutError, CutShortError) as error:
                causes.append(f"{sheet.name}: nothing could be used: {error}")
    raise InputError("\n".join(causes))


def read_curves(path: Path | str, settings: ReadSettings | None = None) -> Batch:
    """Sweep records in the file's order. One without a time has 0, and without an asset ""."""
    settings = (settings or ReadSettings()).for_file(Path(path))
    report, result = FileReport(str(path)), Batch()
    with open_sheets(Path(path), settings) as sheets:
        reader = None
        try:
            for block in sheets[0].blocks():
                reader = reader or JsonReader(sheets[0], block, settings, report, bare_sweeps=True)
                result.curves += reader.read(block).curves
        except CutShortError as error:
            result.problems.append(Problem("malformed", f"{path}, {error}"))
    result.problems[:0] = report.all_problems()
    if not result.curves:
        cause = result.problems[0].detail if result.problems else "no record has `v` and `i`"
        raise InputError(f"{path}: nothing could be used: {cause.removeprefix(f'{path}, ')}")
    return result


def _read_table(sheet: Sheet, settings: ReadSettings) -> Columns:
    report, blocks = FileReport(sheet.name), sheet.blocks()
    if (sample := next(blocks, None)) is None:
        raise NoDataError("the file is empty")
    grid = Grid(sample, settings, report, sheet.from_grid)
    layout = grid.layout
    columns = [
        n
        for n in range(len(layout.headings))
        if _holds_numbers([row[n] for row in layout.body if n < len(row)], layout.headings[n].name)
    ]
    if not columns:
        raise LayoutError("no column holds numbers")
    parts = [np.empty((len(columns), 0))]
    cut_short = []
    try:
        for block in chain([sample], blocks):
            if len(cells := grid.rows(block, Batch())):
                parts.append(_read_rows(grid, cells, columns, report))
    except CutShortError as error:
        cut_short.append(Problem("malformed", f"{sheet.name}, {error}"))
    values, problems = np.concatenate(parts, axis=1), report.all_problems() + cut_short
    if not values.size:
        with suppress(IndexError):
            raise LayoutError(problems[0].detail.removeprefix(f"{sheet.name}, "))
        raise NoDataError("no rows of data")
    return Columns(Headings([layout.headings[n] for n in columns]), list(values), problems)


def _holds_numbers(cells: list[str], name: str) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    if not present:
        return bool(name) and not name.isdecimal() and bool(cells)
    return 2 * sum(map(is_number, present)) > len(present)


def _read_rows(grid: Grid, cells: Cells, columns: list[int], report: FileReport) -> Floats:
    read = grid.read(cells, columns)
    values: Floats = np.stack([read[column][0] for column in columns])
    bad = np.stack([read[column][1] for column in columns])
    broken = np.asarray(bad.any(axis=0))

    def describe(row: int) -> str:
        cell = cells.row(row)[columns[bad[:, row].argmax()]]
        return f"{grid.place(cells, row)}: {quote(cell)} is not a number"

    report.set_aside(Batch(), BAD_VALUE, grid.real_rows(cells, broken), describe)
    kept: Floats = values[:, ~broken & ~np.isnan(values).all(axis=0)]
    return kept
