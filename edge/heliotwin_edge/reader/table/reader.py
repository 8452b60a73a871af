"""Reads a table of readings, block by block."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from heliotwin_edge.channels import suggest
from heliotwin_edge.reader.arrays import Bools, Floats, Ints, distinct, to_str
from heliotwin_edge.reader.report import BAD_TIME, FileReport, quote
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sources.lines import Block
from heliotwin_edge.reader.sources.sheets import CutShortError, Sheet
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.grid import Grid
from heliotwin_edge.reader.table.row_kinds import LayoutError, NoDataError
from heliotwin_edge.reader.times.columns import find_time
from heliotwin_edge.reader.times.date_order import AmbiguousDatesError
from heliotwin_edge.reader.times.row_times import RowTimes
from heliotwin_edge.reader.times.stated import mentioned_zone, stated_date_order, stated_zone
from heliotwin_edge.reader.values.assembly import Rows, assemble
from heliotwin_edge.reader.values.cell_units import read_with_units
from heliotwin_edge.reader.values.mapping import (
    ASSET_NAMES,
    Binding,
    bind,
    list_unmapped,
    nothing_mapped,
)
from heliotwin_edge.reader.values.numbers import STATE_CHANNELS
from heliotwin_edge.reader.values.plausibility import Plausibility
from heliotwin_edge.reader.zones import SKIPPED_TIME, LocalClock
from heliotwin_edge.records import Batch

_SAMPLE_ROWS = 2000


class TableReader:
    """Learns the table's form from `sample`, its first block, or raises `LayoutError`."""

    def __init__(
        self, sheet: Sheet, sample: Block, settings: ReadSettings, report: FileReport
    ) -> None:
        self._sheet, self._settings, self._report = sheet, settings, report
        self.grid = Grid(sample, settings, report, sheet.from_grid)
        layout = self.grid.layout
        headings = layout.headings
        self.names = tuple(heading.name for heading in headings)
        self._asset_column = self._find_asset_column()
        self._bindings = bind(
            headings,
            settings,
            report,
            has_assets=self._asset_column is not None,
            has_header=layout.header_line is not None,
        )
        if not self._bindings:
            cause = nothing_mapped(headings, settings, report)
            # With so few rows, what looks like data may be only a title.
            raise (NoDataError if len(layout.body) < 3 else LayoutError)(cause)
        used = [binding.column for binding in self._bindings]
        if self._asset_column is not None:
            used.append(self._asset_column)
            report.form["asset"] = quote(headings.label(self._asset_column))
        first_rows = self.grid.rows(sample).take(slice(_SAMPLE_ROWS))
        if not len(first_rows):
            self.grid.rows(sample, batch := Batch())
            raise NoDataError(f"no whole row{''.join(f'; {p.detail}' for p in batch.problems[:1])}")
        found = find_time(layout, first_rows, settings, set(used))
        report.form["time"] = " + ".join(quote(headings.label(n)) for n in found.columns)
        list_unmapped(headings, [*used, *found.columns], report)
        zone = settings.timezone or stated_zone(layout, found)
        self._mentioned_zone = None if zone else mentioned_zone(layout)
        self.clock = LocalClock(report.name, zone or settings.site_zone)
        self.times = RowTimes(found, settings, self.clock, self._rescan)
        self.times.date_order = settings.date_order or stated_date_order(layout, found)
        self.plausibility = Plausibility(settings)

    def read(self, block: Block) -> Batch:
        batch = Batch()
        cells = self.grid.rows(block, batch)
        if not len(cells):
            return batch
        asset, ids = self._assets(cells)
        time_us, valid = self._time(cells, asset, ids, batch)
        if not valid.all():
            cells, time_us, asset = cells.take(valid), time_us[valid], asset[valid]
        if len(cells):
            rows = Rows(
                time_us,
                asset,
                ids,
                self._values(cells),
                place=lambda row: self.grid.place(cells, row),
                cell=lambda row, column: cells.row(row)[column],
            )
            self.plausibility.watch(rows)
            assemble(rows, self._settings, self._report, batch)
        return batch

    def _find_asset_column(self) -> int | None:
        """By its name, or else because it holds the plant's ids."""
        layout, settings = self.grid.layout, self._settings
        for name in (settings.asset_column, *ASSET_NAMES):
            if name and (found := layout.headings.find(name)):
                return found[0]
        kinds = settings.asset_kinds or {}
        for column in range(len(layout.headings) if kinds and not settings.asset else 0):
            ids = [row[column] for row in layout.body if column < len(row) and row[column] in kinds]
            # A plant may number its assets, and any column may hold small numbers.
            if 2 * len(ids) > len(layout.body) and not all(map(str.isdecimal, ids)):
                return column
        if settings.asset_column:
            hint = suggest(settings.asset_column, self.names)
            self._report.warn(f"`asset_column` names {settings.asset_column!r}, no column; {hint}")
        return None

    def _rescan(self) -> Iterator[Cells]:
        with suppress(CutShortError):
            yield from filter(len, map(self.grid.rows, self._sheet.blocks()))

    def _assets(self, cells: Cells) -> tuple[Ints, list[str]]:
        if self._asset_column is None:
            return np.zeros(len(cells), np.int64), [""]
        ids, index = distinct(cells.column(self._asset_column))
        return index, [to_str(name).strip() for name in ids.tolist()]

    def _time(self, cells: Cells, asset: Ints, ids: list[str], batch: Batch) -> tuple[Ints, Bools]:
        try:
            stamps = self.times.read(cells)
        except AmbiguousDatesError as error:
            error.names = self.names
            raise

        def set_aside(rows: list[int], cause: str) -> None:
            def describe(row: int) -> str:
                texts = cells.row(row)
                written = (
                    text for n in self.times.found.columns for text in islice(texts, n, n + 1)
                )
                return f"{self.grid.place(cells, row)}: {quote(' '.join(written))} {cause}"

            self._report.set_aside(batch, BAD_TIME, rows, describe)

        time_us, valid = stamps.time_us, stamps.valid
        set_aside(self.grid.real_rows(cells, ~valid), "is not a date and time")
        if len(local := np.flatnonzero(valid & ~stamps.zoned)):
            time_us[local], skipped = self.clock.to_utc(time_us[local], asset[local], ids)
            set_aside(local[skipped].tolist(), SKIPPED_TIME.format(zone=self.clock.zone))
            valid[local[skipped]] = False
            if self._mentioned_zone not in (None, str(self.clock.zone)):
                self._report.warn(
                    f"its header mentions {self._mentioned_zone}, but its times are read in "
                    f"{self.clock.zone}; `timezone` under `input:` decides it"
                )
        if self.times.date_order:
            self._report.form["date order"] = self.times.date_order.replace("_", " ")
        return time_us, valid

    def _values(self, cells: Cells) -> dict[Binding, tuple[Floats, Bools]]:
        numeric = {each.column for each in self._bindings if each.channel not in STATE_CHANNELS}
        read = self.grid.read(cells, sorted(numeric))
        values = {}
        for binding in self._bindings:
            if binding.channel in STATE_CHANNELS:
                texts = cells.column(binding.column)
                raw, bad = self.grid.numbers.read_states(texts, binding.channel)
            else:
                raw, bad = read[binding.column]
            values[binding] = (binding.conversion(raw), bad)
            if bad.any() and binding.channel not in STATE_CHANNELS:
                texts = cells.column(binding.column)
                values[binding] = read_with_units(
                    texts, *values[binding], binding.channel, self.grid.numbers
                )
        return values
