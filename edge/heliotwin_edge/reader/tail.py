"""Follows a file that a logger is still writing."""

from collections.abc import Mapping
from contextlib import closing
from copy import deepcopy
from itertools import islice
from pathlib import Path
from typing import Any

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.files import Reader, add_doubts, open_reader, read_unsorted
from heliotwin_edge.reader.report import FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sources.labview import Converter
from heliotwin_edge.reader.sources.lines import CUT_SHORT, HEAD_BYTES, Block, Lines
from heliotwin_edge.reader.sources.sheets import open_lines, open_sheets
from heliotwin_edge.reader.table.reader import TableReader
from heliotwin_edge.reader.table.row_kinds import LayoutError, NoDataError
from heliotwin_edge.records import Batch

_SAMPLE_BYTES = 4 * HEAD_BYTES
_BOOKMARK_VERSION = 1
# Fewer readings say too little about their unit.
_READINGS_TO_DOUBT = 100


class FileTail:
    """Reads on from a `bookmark`, in the file's own order. Its caller watches for rotation."""

    def __init__(
        self, path: Path, settings: ReadSettings, bookmark: Mapping[str, Any] | None = None
    ) -> None:
        self.path = path
        self.report = FileReport(str(path))
        self._settings = settings.for_file(path)
        self._mark = deepcopy(
            dict(bookmark or {"version": _BOOKMARK_VERSION, "offset": 0, "line": 1})
        )
        self._reader: Reader | None = None
        self._lines: Lines | None = None
        self._labview: Converter | None = None

    @property
    def bookmark(self) -> dict[str, Any]:
        """JSON values that mark the end of what `read` has returned."""
        return deepcopy(self._mark)

    @property
    def offset(self) -> int:
        return int(self._mark["offset"])

    def read(self, max_bytes: int = _SAMPLE_BYTES, final: bool = False) -> Batch | None:
        """None until there is a whole new line; `final` takes a last line without an end too.

        Raises `InputError`, and stays where it was, if the file cannot be used.
        """
        try:
            return self._read(max_bytes, final)
        except (LayoutError, InputError) as error:
            self.close()
            self._reader = None
            if isinstance(error, NoDataError) and not final:
                return None
            raise (
                error if isinstance(error, InputError) else InputError(f"{self.path}: {error}")
            ) from None

    def close(self) -> None:
        """Lets go of the file; a later `read` opens it again."""
        if self._lines:
            self._lines.close()
        self._lines = None

    def _read(self, max_bytes: int, final: bool) -> Batch | None:
        if self._reader is None:
            with open_sheets(self.path, self._settings) as sheets:
                sheet = sheets[0]
            if sheet.form["format"] == "Excel":
                return self._read_workbook()
            with closing(open_lines(self.path, self._settings)) as lines:
                if (sample := lines.read(_SAMPLE_BYTES, final)) is None:
                    return None
            self._labview = Converter() if sheet.from_grid else None
            self.report = FileReport(
                str(self.path), dict(sheet.form), warnings=self.report.warnings
            )
            sample = Converter().convert(sample) if self._labview else sample
            self._reader = open_reader(sheet, sample, self._settings, self.report)
            self._restore(self._reader)
        if (block := self._next_block(max_bytes, final)) is None:
            self.close()
            if self.report.readings >= _READINGS_TO_DOUBT:
                add_doubts(self._reader, self.report)
            return None
        self.report.count(batch := self._reader.read(block))
        self._save(self._reader)
        return batch

    def _next_block(self, max_bytes: int, final: bool) -> Block | None:
        if self._lines is None:
            self._lines = open_lines(self.path, self._settings)
            self._lines.seek(self.offset, self._mark["line"])
        block = self._lines.read(max_bytes, final)
        fault = self._lines.fault
        # A packed file that is only cut short may still be growing.
        if block is None and fault and (final or fault != CUT_SHORT):
            raise InputError(f"{self.path}, line {self._lines.line}: the packed file {fault}")
        return self._labview.convert(block) if block and self._labview else block

    def _read_workbook(self) -> Batch | None:
        """A workbook is never appended to, so it is read once, whole."""
        if self.offset:
            return None
        whole, reports = Batch(), list[FileReport]()
        for batch in read_unsorted([self.path], self._settings, reports):
            whole.tables += batch.tables
            whole.problems += batch.problems
        self.report = reports[0]
        self._mark["offset"] = self.path.stat().st_size
        return whole

    def _save(self, reader: Reader) -> None:
        assert self._lines is not None
        self._mark |= {
            "offset": self._lines.offset,
            "line": self._lines.line,
            "repeated_hour": {key: list(value) for key, value in reader.clock.progress.items()},
        }
        if isinstance(reader, TableReader):
            self._mark |= {
                "date_order": reader.times.date_order,
                "last_clock_us": reader.times.last_clock_us,
                "decimal_marks": sorted(reader.grid.numbers.marks),
            }

    def _restore(self, reader: Reader) -> None:
        mark = self._mark
        progress = mark.get("repeated_hour", {})
        reader.clock.progress = {key: (value[0], value[1]) for key, value in progress.items()}
        if isinstance(reader, TableReader):
            reader.times.date_order = reader.times.date_order or mark.get("date_order")
            reader.times.last_clock_us = mark.get("last_clock_us", 0)
            if not self._settings.decimal:
                reader.grid.numbers.marks |= set(mark.get("decimal_marks", ()))
        if self._labview:
            self._catch_up(self._labview)

    def _catch_up(self, converter: Converter) -> None:
        """A LabVIEW row's time depends on the lines above it."""
        with closing(open_lines(self.path, self._settings)) as lines:
            while (left := self._mark["line"] - lines.line) > 0 and (
                block := lines.read(HEAD_BYTES)
            ):
                above = islice(block.data.splitlines(keepends=True), left)
                converter.convert(Block(b"".join(above), block.first_line))
