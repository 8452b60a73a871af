"""A block of delimited text as rows and columns, without a Python loop over either."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from heliotwin_edge.reader.arrays import Bools, Bytes, Ints, Texts, as_bytes, to_str
from heliotwin_edge.reader.sources.lines import MAX_QUOTED_BYTES, Block

# Longer than any id, time or number. A longer cell is cut and marked, so that it is none of them.
MAX_CELL_BYTES = 96
_NEWLINE, _QUOTE = ord("\n"), ord('"')
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], "<u8")
_PADDING = b' \t"'
_DATE_THEN_CLOCK = re.compile(rb"(\d[-/.]\w+[-/.]\d+)\t(?=\d\d?:\d\d)")
_CLOCK_THEN_ZONE = re.compile(rb"(:\d\d)\t(?=(?:[AaPp][Mm]|UTC)\s)")


@dataclass(frozen=True)
class Cells:
    """Row `r` has `counts[r]` cells; cell `c` lies between `edges[first[r] + c]` and the next."""

    data: bytes
    padded: bool
    edges: Ints
    first: Ints
    counts: Ints
    lines: Ints

    def __len__(self) -> int:
        return len(self.first)

    def take(self, rows: Bools | Ints | slice) -> "Cells":
        return replace(
            self, first=self.first[rows], counts=self.counts[rows], lines=self.lines[rows]
        )

    def is_empty_from(self, column: int) -> Bools:
        """Whether each row has nothing but separators from that column on."""
        if column >= self.counts.max(initial=0):
            return np.ones(len(self), bool)
        skipped = np.minimum(column, self.counts)
        length = self.edges[self.first + self.counts] - self.edges[self.first + skipped]
        empty: Bools = length == self.counts - skipped
        return empty

    def row(self, row: int) -> list[str]:
        first = self.first[row]
        edges = self.edges[first : first + self.counts[row] + 1].tolist()
        cells = (self.data[start + 1 : end] for start, end in pairwise(edges))
        return [_unquote(to_str(cell)) for cell in cells]

    def column(self, column: int) -> Texts:
        return self.columns([column])

    def columns(self, columns: Sequence[int]) -> Texts:
        """One after the other, without quotes or padding. A short row's last cells are empty."""
        wanted = np.array(columns)[:, None]
        index = (self.first + wanted).ravel()
        starts = self.edges.take(index, mode="clip") + 1
        lengths = self.edges[1:].take(index, mode="clip") - starts
        if wanted.max() >= self.counts.min(initial=wanted.max() + 1):
            lengths *= (wanted < self.counts).ravel()
        longest = int(lengths.max(initial=1))
        # Eight bytes at a time, as numbers, which NumPy gathers far faster than text.
        source = np.ndarray(len(self.data) - 7, "<u8", self.data, strides=(1,))
        words = np.empty((len(starts), -(-min(longest, MAX_CELL_BYTES) // 8)), "<u8")
        for n in range(words.shape[1]):
            masks = _FIRST_BYTES.take(lengths - 8 * n if n else lengths, mode="clip")
            np.bitwise_and(source[8 * n :][starts], masks, out=words[:, n])
        texts: Texts = words.view(f"S{8 * words.shape[1]}").ravel()
        if longest > MAX_CELL_BYTES:
            as_bytes(texts)[lengths > MAX_CELL_BYTES, -1] = ord("?")
        if self.padded:
            # A spreadsheet keeps 007 as text by writing ="007".
            texts = np.strings.strip(np.strings.lstrip(texts, b"="), _PADDING)
        return texts


def split_cells(block: Block, delimiter: str) -> Cells:
    """A space as the `delimiter` stands for any run of blanks."""
    data = block.data
    if delimiter == " ":
        data, delimiter = _blanks_to_tabs(data), "\t"
    characters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((characters == _NEWLINE) | (characters == ord(delimiter)))
    last = np.flatnonzero(characters[ends] == _NEWLINE)
    lines = np.arange(len(last))
    if b'"' in data:
        newlines = ends[last]
        ends = ends[np.searchsorted(_quotes(data, characters, newlines, delimiter), ends) % 2 == 0]
        last = np.flatnonzero(characters[ends] == _NEWLINE)
        lines = np.r_[0, np.searchsorted(newlines, ends[last]) + 1][:-1]
    first = np.r_[0, last + 1][:-1]
    return Cells(
        data=data + bytes(MAX_CELL_BYTES + 8),
        padded=any(each in data for each in _PADDING if each != ord(delimiter)),
        edges=np.r_[-1, ends],
        first=first,
        counts=last - first + 1,
        lines=lines + block.first_line,
    )


def _quotes(data: bytes, characters: Bytes, newlines: Ints, delimiter: str) -> Ints:
    """Where quoted text starts and ends, in turns. A stray quote harms only its own line."""
    quotes = np.flatnonzero(characters == _QUOTE)
    if not (np.searchsorted(quotes, newlines) % 2).any():
        return quotes
    separator = re.escape(delimiter)
    cell = rf'(?<![^{separator}\n]) *"(?:[^"]|""){{0,{MAX_QUOTED_BYTES}}}" *(?=[{separator}\n])'
    spans = [(each.start(), each.end() - 1) for each in re.finditer(cell.encode(), data)]
    return np.array(spans, np.int64).ravel()


def _blanks_to_tabs(data: bytes) -> bytes:
    parts = re.split(rb'("[^"\n]*")', data)
    parts[::2] = [re.sub(rb"[ \t]+", b"\t", part) for part in parts[::2]]
    data = b"".join(parts).replace(b"\n\t", b"\n").replace(b"\t\n", b"\n").removeprefix(b"\t")
    return _CLOCK_THEN_ZONE.sub(rb"\1 ", _DATE_THEN_CLOCK.sub(rb"\1 ", data))


def _unquote(cell: str) -> str:
    cell = cell.strip()
    if cell.startswith(('"', '="')) and cell.endswith('"'):
        return cell.removeprefix("=")[1:-1].replace('""', '"').strip()
    return cell
