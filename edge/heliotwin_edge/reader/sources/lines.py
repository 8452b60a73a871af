"""A file, gzipped or not and in any encoding, as blocks of whole UTF-8 lines."""

import gzip
import re
import zlib
from collections.abc import Iterable
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from heliotwin_edge.errors import InputError
from heliotwin_edge.text import decode_text, detect_encoding, unreadable

MAX_LINE_BYTES = 8_000_000
HEAD_BYTES = 1 << 16
# The longest cell that may hold line breaks between its quotes.
MAX_QUOTED_BYTES = 2000
# Stands for a line over the limit, and for the zeros that a power cut leaves within one.
DAMAGE = "\ufffd".encode()
CUT_SHORT = "is cut short"

_GZIP = b"\x1f\x8b"
ZIP = b"PK\x03\x04"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file: save it as .xlsx or CSV",
    b"%PDF": "a PDF, not a table",
    b"PAR1": "a Parquet file: export it as CSV",
    b"SQLite format": "a database: export it as CSV",
    b"TDSm": "a TDMS file: export it as .lvm or CSV",
    b'"TOB': "a binary Campbell table: convert it to TOA5",
    b"\xfd7zXZ": "packed with xz: unpack it, or use gzip",
    b"BZh9": "packed with bzip2: unpack it, or use gzip",
}


class Block(NamedTuple):
    """Lines that each end in `\\n`."""

    data: bytes
    first_line: int


class Lines:
    """Reads on from `offset`, counted in unpacked bytes, at which line number `line` starts."""

    def __init__(self, path: Path, encoding: str | None, expected: Iterable[str] = ()) -> None:
        self.path = path
        self.offset = 0
        self.line = 1
        # Why a packed file ended early.
        self.fault: str | None = None
        self._held = b""
        try:
            self._file = path.open("rb")
        except OSError as error:
            raise unreadable(path, error) from None
        if not self._file.seekable():
            self._file.close()
            raise InputError(f"{path}: a pipe cannot be read twice; save it as a file")
        packed = self._file.peek(2).startswith(_GZIP)
        self._stream: BufferedIOBase = gzip.GzipFile(fileobj=self._file) if packed else self._file
        self._fill(HEAD_BYTES)
        self.head = self._held
        self.encoding = detect_encoding(self.head, expected)
        if encoding and not self.encoding.startswith(("utf-16", "utf-32")):
            self.encoding = encoding
        self._line_ends = [end.encode(self.encoding) for end in "\n\r"]

    def check_is_text(self) -> None:
        for start, what in _OTHER_FORMATS.items():
            if self.head.startswith(start):
                raise InputError(f"{self.path}: this is {what}")

    @property
    def bytes_read(self) -> int:
        """Of the file as it is on disk."""
        return self._file.tell()

    def seek(self, offset: int, line: int) -> None:
        self.offset, self.line, self._held, self.fault = offset, line, b"", None
        try:
            self._stream.seek(offset)
        except (EOFError, zlib.error, OSError) as error:
            self._note(error)

    def read(self, size: int, final: bool = True) -> Block | None:
        """About `size` bytes. Unless `final`, a last line without an end is left for later."""
        more = self._fill(size)
        while not (cut := self._last_line_end(more)) and more:
            if len(self._held) > MAX_LINE_BYTES:
                return self._skip_long_line()
            more = self._fill(len(self._held) + size)
        if not more and final and not self.fault:
            cut = len(self._held)
        elif more:
            cut = self._before_open_quote(cut)
        if not cut:
            return None
        raw, self._held = self._held[:cut], self._held[cut:]
        block = Block(self._tidy(raw), self.line)
        self.offset += cut
        self.line += block.data.count(b"\n")
        return block

    def close(self) -> None:
        self._stream.close()
        self._file.close()

    def _fill(self, size: int) -> bool:
        """False at the end of the file."""
        parts, length = [self._held], len(self._held)
        try:
            while length < size and not self.fault and (part := self._stream.read1(size - length)):
                parts.append(part)
                length += len(part)
        except (EOFError, zlib.error, OSError) as error:
            self._note(error)
        self._held = b"".join(parts)
        return length >= size

    def _note(self, error: Exception) -> None:
        self.fault = CUT_SHORT if isinstance(error, EOFError) else f"is damaged ({error})"

    def _last_line_end(self, more: bool) -> int:
        feed, carriage_return = self._line_ends
        if cut := self._after_last(feed, len(self._held)):
            return cut
        # A carriage return at the very end may be the first half of a pair.
        lone_returns = feed not in self.head and self.head.count(carriage_return) > 1
        stop = len(self._held) - (0 if lone_returns and not more else len(feed))
        return self._after_last(carriage_return, stop)

    def _after_last(self, end: bytes, stop: int) -> int:
        while (at := self._held.rfind(end, 0, max(stop, 0))) > 0 and at % len(end):
            stop = at + len(end) - 1
        return at + len(end) if at >= 0 else 0

    def _before_open_quote(self, cut: int) -> int:
        """So that a quoted cell of several lines stays in one block."""
        quote = self._held.rfind(b'"', max(cut - MAX_QUOTED_BYTES, 0), cut)
        if quote >= 0 and self._held.count(b'"', 0, cut) % 2:
            return self._after_last(self._line_ends[0], quote) or cut
        return cut

    def _skip_long_line(self) -> Block:
        more = True
        while more and not any(end in self._held for end in self._line_ends):
            self.offset += len(self._held)
            self._held = b""
            more = self._fill(HEAD_BYTES)
        ends = re.search(b"(?:%b)?%b|%b" % (*self._line_ends[::-1], self._line_ends[1]), self._held)
        cut = ends.end() if ends else len(self._held)
        self.offset += cut
        self._held = self._held[cut:]
        self.line += 1
        return Block(DAMAGE + b"\n", self.line - 1)

    def _tidy(self, raw: bytes) -> bytes:
        if len(self._line_ends[0]) > 1 or not raw.isascii():
            raw = decode_text(raw, self.encoding).encode()
        elif b"\r" in raw:
            raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in raw:
            parts = (line.strip(b"\0") for line in raw.split(b"\n"))
            raw = re.sub(b"\0+", DAMAGE, b"\n".join(parts))
        raw = raw.removesuffix(b"\x1a")
        return raw if raw.endswith(b"\n") else raw + b"\n"
