"""Progress bars on standard error, where that is a terminal."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from rich import progress
from rich.console import Console


class Progress:
    def __init__(self, paths: Sequence[Path]) -> None:
        console = Console(stderr=True)
        self._bars = progress.Progress(
            console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
        )
        self._bytes_read: dict[Path, int] = {}
        self._reading = self._bars.add_task("Reading", total=sum(map(_size, set(paths))))
        self._judging = self._bars.add_task("Judging", total=None, start=False)

    def __enter__(self) -> Self:
        if not self._bars.disable:
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bars.disable:
            self._bars.stop()

    def has_read(self, path: Path, byte_count: int) -> None:
        self._bars.advance(self._reading, byte_count - self._bytes_read.get(path, 0))
        self._bytes_read[path] = byte_count

    def has_judged(self, count: int, of: int) -> None:
        self._bars.update(self._reading, total=1, completed=1)
        self._bars.start_task(self._judging)
        self._bars.update(self._judging, total=of, advance=count)


def _size(path: Path) -> int:
    with suppress(OSError):  # the reader says what is wrong with it
        return path.stat().st_size
    return 0
