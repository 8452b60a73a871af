"""Reads a file of JSON records: one a line, or one list or record over many lines."""

from contextlib import suppress

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.json_input.loading import MAX_MESSAGE_BYTES, JsonError, load_json
from heliotwin_edge.reader.json_input.records import RecordReader, Records
from heliotwin_edge.reader.report import OVER_LIMIT, FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sources.lines import DAMAGE, Block
from heliotwin_edge.reader.sources.sheets import CutShortError, Sheet
from heliotwin_edge.records import Batch

_TOO_LONG = f"longer than the limit of {MAX_MESSAGE_BYTES:,} bytes; write one record a line"


class JsonReader:
    def __init__(
        self,
        sheet: Sheet,
        sample: Block,
        settings: ReadSettings,
        report: FileReport,
        bare_sweeps: bool = False,
    ) -> None:
        self._sheet, self._report = sheet, report
        self._records = RecordReader(settings, report, bare_sweeps)
        self.clock, self.plausibility = self._records.clock, self._records.plausibility
        lines = [line.strip().rstrip(b",") for line in sample.data.split(b"\n", 50)[:50]]
        # Indented JSON starts with a bracket alone, and has no line that is a whole record.
        self._is_one_document = next(filter(None, lines), b"") in (b"[", b"{", b"[{") and not any(
            line.startswith(b"{") and line.endswith(b"}") for line in lines
        )

    def read(self, block: Block) -> Batch:
        records = Records()
        if not self._is_one_document:
            for number, line in enumerate(block.data.split(b"\n"), block.first_line):
                self._add_line(records, line, f"{self._report.name}, line {number}")
        elif block.first_line == 1:
            self._records.add_loaded(records, self._document(), self._report.name)
        return self._records.read(records)

    def _add_line(self, records: Records, line: bytes, place: str) -> None:
        # A list that has a record on each line is read line by line too.
        line = line.strip(b" \t\x1e").removesuffix(b",")
        if line.startswith(b"[") != line.endswith(b"]"):
            line = line.removeprefix(b"[") if line.startswith(b"[") else line.removesuffix(b"]")
        if line == DAMAGE:
            self._report.set_aside(
                records.batch, OVER_LIMIT, [0], lambda _: f"{place}: {_TOO_LONG}"
            )
        elif line and not line.startswith((b"#", b"//")):
            self._records.add(records, line, place)

    def _document(self) -> object:
        data = b""
        with suppress(CutShortError):
            for block in self._sheet.blocks():
                if len(data := data + block.data) > MAX_MESSAGE_BYTES:
                    raise InputError(f"{self._report.name}: {_TOO_LONG}")
        try:
            return load_json(data)
        except JsonError as error:
            # Or several indented records, one after the other.
            with suppress(JsonError):
                return load_json(b"[%b]" % data.replace(b"}\n{", b"},\n{"))
            raise InputError(f"{self._report.name}, line {error.line}: {error}") from None
