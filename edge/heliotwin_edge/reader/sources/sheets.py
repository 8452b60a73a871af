"""The tables in a file: one in a text file, one on each sheet of a workbook."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sources import labview, workbook
from heliotwin_edge.reader.sources.lines import ZIP, Block, Lines

# Small enough for a block's arrays to stay in the processor's cache.
BLOCK_BYTES = 1 << 20
Progress = Callable[[int], None]


class CutShortError(Exception):
    """The rest of the file cannot be read; what came before it stands."""


@dataclass(frozen=True)
class Sheet:
    """`blocks` starts from the top at each call. `from_grid` marks text that we made ourselves."""

    name: str
    blocks: Callable[[], Iterator[Block]]
    form: dict[str, str]
    from_grid: bool = False
    holds_records: bool = False


def open_lines(path: Path, settings: ReadSettings) -> Lines:
    return Lines(path, settings.encoding, settings.columns)


@contextmanager
def open_sheets(
    path: Path, settings: ReadSettings, progress: Progress | None = None
) -> Iterator[list[Sheet]]:
    """`progress` is told how many of the file's bytes have been read."""
    with closing(open_lines(path, settings)) as lines:
        lines.check_is_text()
        head, encoding = lines.head, lines.encoding
    if head.startswith(ZIP):
        with workbook.open_workbook(path, settings.sheet) as tables:
            yield [
                Sheet(
                    f"{path}, sheet {title}", partial(_grid_blocks, rows), {"format": "Excel"}, True
                )
                for title, rows in tables.items()
            ]
        return
    start = head[:4096].decode(encoding, "replace").lstrip("\ufeff \t\r\n")
    blocks = partial(_text_blocks, path, settings, progress)
    if start.startswith(labview.SIGNATURE):
        form = {"format": "LabVIEW", "encoding": encoding}
        yield [Sheet(str(path), lambda: map(labview.Converter().convert, blocks()), form, True)]
    elif _is_json(start, path):
        yield [Sheet(str(path), blocks, {"format": "JSON", "encoding": encoding}, False, True)]
    else:
        yield [Sheet(str(path), blocks, {"format": "text table", "encoding": encoding})]


def _is_json(start: str, path: Path) -> bool:
    if start.startswith("{") or (start[:1] == "[" and start[1:].lstrip()[:1] in "{]"):
        return True
    return bool({".jsonl", ".ndjson", ".json"} & {each.lower() for each in path.suffixes})


def _text_blocks(path: Path, settings: ReadSettings, progress: Progress | None) -> Iterator[Block]:
    with closing(open_lines(path, settings)) as lines:
        while block := lines.read(BLOCK_BYTES):
            if progress:
                progress(lines.bytes_read)
            yield block
        if lines.fault:
            raise CutShortError(f"line {lines.line}: the packed file {lines.fault}")


def _grid_blocks(rows: Callable[[], Iterable[str]]) -> Iterator[Block]:
    lines: list[str] = []
    first_line, size = 1, 0
    fault = None
    try:
        for row in rows():
            lines.append(row)
            if (size := size + len(row) + 1) >= BLOCK_BYTES:
                yield Block("\n".join([*lines, ""]).encode(errors="replace"), first_line)
                lines, first_line, size = [], first_line + len(lines), 0
    except workbook.DamagedError as error:
        fault = f"line {first_line + len(lines)}: the sheet is damaged ({error})"
    if lines:
        yield Block("\n".join([*lines, ""]).encode(errors="replace"), first_line)
    if fault:
        raise CutShortError(fault)
