"""The rows of a table that are whole, and the numbers in their cells."""

from collections.abc import Sequence

import numpy as np

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.arrays import Bools, Floats
from heliotwin_edge.reader.report import MALFORMED, FileReport
from heliotwin_edge.reader.settings import DELIMITERS, ReadSettings
from heliotwin_edge.reader.sources.lines import Block
from heliotwin_edge.reader.table.cells import Cells, split_cells
from heliotwin_edge.reader.table.layout import detect_layout
from heliotwin_edge.reader.table.row_kinds import filled, is_comment
from heliotwin_edge.reader.values.numbers import AmbiguousNumberError, Numbers
from heliotwin_edge.records import Batch

# Columns are read together up to this many cells: a call has a fixed cost, and a cache a size.
_CELLS_AT_ONCE = 30_000


class Grid:
    def __init__(
        self, sample: Block, settings: ReadSettings, report: FileReport, from_grid: bool
    ) -> None:
        self.layout = layout = detect_layout(sample, settings, from_grid)
        self.numbers = Numbers(settings.missing, layout.delimiter)
        if settings.decimal:
            self.numbers.marks, self.numbers.groups_thousands = {settings.decimal}, True
        else:
            self.numbers.learn(cell for row in layout.body for cell in row)
        self._report = report
        if not from_grid:
            names = {delimiter: name for name, delimiter in DELIMITERS.items()}
            report.form["delimiter"] = names[layout.delimiter]
        report.form["header"] = f"line {layout.header_line}" if layout.header_line else "none"
        report.form["data"] = f"from line {layout.data_line}"

    def rows(self, block: Block, batch: Batch | None = None) -> Cells:
        """The block's whole rows of data. With a `batch`, the broken ones are reported."""
        layout = self.layout
        cells = split_cells(block, layout.delimiter)
        cells = cells.take((cells.lines >= layout.data_line) & ~cells.is_empty_from(0))
        whole = (cells.counts >= layout.min_cells) & cells.is_empty_from(layout.max_cells)
        for row in np.flatnonzero(~whole & (cells.counts > layout.max_cells)).tolist():
            whole[row] = not any(cells.row(row)[layout.max_cells :])
        if batch is not None:
            self._report.set_aside(
                batch,
                MALFORMED,
                self.real_rows(cells, ~whole),
                lambda row: f"{self.place(cells, row)}: {self._miscount(int(cells.counts[row]))}",
            )
        return cells if whole.all() else cells.take(whole)

    def real_rows(self, cells: Cells, among: Bools) -> list[int]:
        """Leaves out blank rows, comments, and the header where it comes again."""
        rows = []
        for row in np.flatnonzero(among).tolist():
            texts = filled(cells.row(row))
            if texts and not is_comment(texts) and texts not in self.layout.preamble:
                self._check_is_no_other_header(cells, row, texts)
                rows.append(row)
        return rows

    def read(self, cells: Cells, columns: Sequence[int]) -> dict[int, tuple[Floats, Bools]]:
        """Each column's values, and which of its cells are unreadable."""
        read: dict[int, tuple[Floats, Bools]] = {}
        step = max(_CELLS_AT_ONCE // len(cells), 1)
        for start in range(0, len(columns), step):
            some = columns[start : start + step]
            try:
                both = self.numbers.read(cells.columns(some), len(some))
            except AmbiguousNumberError as error:
                raise InputError(
                    f"{self.place(cells, error.index % len(cells))}: {error}"
                ) from None
            values, bad = (each.reshape(len(some), -1) for each in both)
            read |= {column: (values[n], bad[n]) for n, column in enumerate(some)}
        if self.numbers.marks == {","}:
            self._report.form["decimal"] = "comma"
        return read

    def place(self, cells: Cells, row: int) -> str:
        return f"{self._report.name}, line {cells.lines[row]}"

    def _miscount(self, count: int) -> str:
        width = len(self.layout.headings)
        cause = f"{count} {'cell' if count == 1 else 'cells'} where {width} are expected"
        if count > width and self.layout.delimiter == ",":
            cause += "; a value with a decimal comma needs quotes"
        return cause

    def _check_is_no_other_header(self, cells: Cells, row: int, texts: tuple[str, ...]) -> None:
        """Reading on would put values in the wrong channels."""
        headings = self.layout.headings
        if not self.layout.header_line or texts[0][0].isdigit():
            return
        found = [headings.find(text) for text in cells.row(row) if text]
        same = len(found) == sum(bool(each.name) for each in headings) and all(
            n in headings.find(text) for n, text in enumerate(cells.row(row)) if text
        )
        if sum(map(bool, found)) > 1 and not same:
            raise InputError(
                f"{self.place(cells, row)}: a second header, with other columns than the first; "
                "split the file there"
            )
