"""`replay --out`: a CSV file for each kind of asset, with a row a reading."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any

import msgspec
import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.channels import CHANNELS, Kind
from heliotwin.errors import InputError
from heliotwin.physics.reasons import Reason
from heliotwin.plant.plant import Plant
from heliotwin.results import Results, Step
from heliotwin.times import to_iso
from heliotwin_edge.records import MODES

# For what the twin computes; measured values are written in full.
_SIGNIFICANT_DIGITS = 8
_ROWS_AT_ONCE = 10_000
_REASONS = np.array([reason.text for reason in Reason], object)
_MODE_NAMES = dict(enumerate(MODES))


class CsvFiles:
    """Files appear under their names only at `finish`, so a failed run leaves earlier ones be."""

    def __init__(self, plant: Plant, folder: Path, inputs: Sequence[Path]) -> None:
        self._ids = np.array(plant.ids, object)
        self._folder = folder
        kinds = [kind for kind, assets in plant.assets.items() if assets]
        self._files = {kind: _KindFile(kind, folder / f"{kind}.csv") for kind in kinds}
        with self._blaming_the_folder():
            folder.mkdir(parents=True, exist_ok=True)
            for file in self._files.values():
                if file.path.resolve() in map(Path.resolve, inputs):
                    raise InputError(f"--out would overwrite {file.path}, which is being read")
            for file in self._files.values():
                file.draft.write_bytes(b"")

    def write(self, step: Step) -> None:
        with self._blaming_the_folder():
            for results in step.results:
                if results.fresh.any():
                    self._files[results.kind].append(results, self._ids)

    def finish(self) -> None:
        with self._blaming_the_folder():
            for file in self._files.values():
                file.finish()

    def close(self) -> None:
        for file in self._files.values():
            file.draft.unlink(missing_ok=True)

    @contextmanager
    def _blaming_the_folder(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"--out {self._folder}: cannot write: {error.strerror}") from None


class _KindFile:
    """A sensor that starts late adds a column; the rows before it are then widened at the end."""

    def __init__(self, kind: Kind, path: Path) -> None:
        self.path = path
        self.draft = path.with_name(f".{path.name}.part")
        self._kind = kind
        self._names: list[str] = []
        # Each header in the draft, with the number of rows under it.
        self._sections: list[tuple[list[str], int]] = []

    def append(self, results: Results, ids: Any) -> None:
        rows = np.flatnonzero(results.fresh)
        rows = rows[np.argsort(results.time_us[rows], kind="stable")]
        with self.draft.open("ab") as file:
            if not self._sections or results.values.keys() - self._names:
                self._names = sorted({*self._names, *results.values}, key=self._place)
                self._sections.append((self._header(), 0))
                file.write(_line(self._header()))
            for start in range(0, len(rows), _ROWS_AT_ONCE):
                file.write(self._lines(results, rows[start : start + _ROWS_AT_ONCE], ids))
        self._sections[-1] = (self._header(), self._sections[-1][1] + len(rows))

    def finish(self) -> None:
        if len(self._sections) == 1:
            self.draft.replace(self.path)
            return
        with self.draft.open("rb") as draft, self.path.open("wb") as file:
            file.write(_line(self._header()))
            for header, count in self._sections:
                draft.readline()
                self._copy_widened(islice(draft, count), header, file)

    def _copy_widened(self, lines: Iterator[bytes], header: list[str], file: IO[bytes]) -> None:
        if header == self._header():
            file.writelines(lines)
            return
        places = [header.index(name) if name in header else -1 for name in self._header()]
        for line in lines:
            cells = [*line[:-1].split(b","), b""]
            file.write(b",".join([cells[place] for place in places]) + b"\n")

    def _header(self) -> list[str]:
        return ["timestamp", "asset", *self._names, "no_expectation"]

    def _place(self, name: str) -> tuple[int, str, bool]:
        """Channels in their usual order, then derived values; each before its expectation."""
        channels, measured = list(CHANNELS[self._kind]), name.removeprefix("expected_")
        place = channels.index(measured) if measured in channels else len(channels)
        return place, measured, name != measured

    def _lines(self, results: Results, rows: Ints, ids: Any) -> bytes:
        """Goes through JSON, whose encoder prints floats ten times as fast as `csv` does."""
        moments, which = np.unique(results.time_us[rows], return_inverse=True)
        stamps = np.array([to_iso(moment) for moment in moments.tolist()], object)
        columns = [
            stamps[which].tolist(),
            ids[results.asset[rows]].tolist(),
            *(self._cells(name, results, rows) for name in self._names),
            _REASONS[results.no_expectation[rows]].tolist(),
        ]
        text = msgspec.json.encode(list(zip(*columns, strict=True)))[2:-2]
        return text.replace(b",null", b",").replace(b'"', b"").replace(b"],[", b"\n") + b"\n"

    def _cells(self, name: str, results: Results, rows: Ints) -> list[Any]:
        if name not in results.values:
            return [None] * len(rows)
        values = results.values[name][rows]
        cells: list[Any] = (values if name in CHANNELS[self._kind] else _rounded(values)).tolist()
        if name.removeprefix("expected_") == "mode":
            return [_MODE_NAMES.get(cell) for cell in cells]
        return cells


def _line(cells: list[str]) -> bytes:
    return (",".join(cells) + "\n").encode()


def _rounded(values: Floats) -> Floats:
    size = np.floor(np.log10(np.clip(np.abs(values), 1e-9, 1e7)))
    scale = 10.0 ** (_SIGNIFICANT_DIGITS - 1 - size)
    rounded: Floats = np.round(values * scale) / scale
    return rounded
