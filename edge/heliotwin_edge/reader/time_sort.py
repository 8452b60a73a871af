"""Puts any amount of readings in time order within bounded memory: an external merge sort."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from heliotwin_edge.reader.arrays import Ints
from heliotwin_edge.reader.values.assembly import with_own_ids
from heliotwin_edge.records import Batch, Curve, Table

# Memory holds one time for about this many readings, or a few sweeps: a stride.
_STRIDE_ROWS = 512
_STRIDE_SWEEPS = 4
_KEYS = [("time_us", np.int64), ("asset", np.int64)]
_SWEEP = np.dtype([*_KEYS, ("offset", np.int64), ("points", np.int64)])

Records = NDArray[np.void]


@dataclass
class _Run:
    """Records on disk, sorted by time. `marks` holds the time of every `stride`-th."""

    dtype: np.dtype[Any]
    offset: int
    count: int
    stride: int
    marks: Ints
    taken: int = 0


class TimeSorter:
    """`add` everything, then go through `batches`. `file` is scratch space."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._runs: list[_Run] = []
        self._index: dict[str, int] = {}

    def add(self, batch: Batch) -> None:
        for table in batch.tables:
            channels = sorted(table.values)
            records = np.empty(len(table), [*_KEYS, *((name, np.float64) for name in channels)])
            records["time_us"] = table.time_us
            records["asset"] = self._numbers(table.asset_ids)[table.asset]
            for name in channels:
                records[name] = table.values[name]
            self._add_run(records, _STRIDE_ROWS)
        if batch.curves:
            assets = self._numbers([curve.asset for curve in batch.curves])
            sweeps = [
                (curve.time_us, asset, self._write(np.stack([curve.v, curve.i])), len(curve.v))
                for curve, asset in zip(batch.curves, assets, strict=True)
            ]
            self._add_run(np.array(sweeps, _SWEEP), _STRIDE_SWEEPS)

    def batches(self, rows: int) -> Iterator[Batch]:
        """Of about `rows` readings each. Those of one instant are never parted."""
        if not self._runs:
            return
        ids = list(self._index)
        marks = np.sort(np.concatenate([run.marks for run in self._runs]))
        step = max(rows // _STRIDE_ROWS, 1)
        for end_us in [*np.unique(marks[step::step]).tolist(), np.iinfo(np.int64).max]:
            parts: dict[np.dtype[Any], list[Records]] = defaultdict(list)
            for run in self._runs:
                if run.taken < run.count and run.marks[0] < end_us:
                    parts[run.dtype].append(self._take(run, end_us))
            batch = Batch()
            while parts:
                dtype, some = parts.popitem()
                records = _in_time_order(
                    np.concatenate([_opaque(each) for each in some]).view(dtype)
                )
                if dtype == _SWEEP:
                    batch.curves += (self._curve(ids, *sweep) for sweep in records.tolist())
                elif len(records):
                    batch.tables.insert(0, _table(records, ids))
            if batch.tables or batch.curves:
                yield batch

    def _numbers(self, ids: Sequence[str]) -> Ints:
        return np.array([self._index.setdefault(name, len(self._index)) for name in ids], np.int64)

    def _write(self, array: NDArray[Any]) -> int:
        offset = self._file.tell()
        self._file.write(array.tobytes())
        return offset

    def _read(self, offset: int, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        self._file.seek(offset)
        return np.frombuffer(self._file.read(count * dtype.itemsize), dtype)

    def _add_run(self, records: Records, stride: int) -> None:
        records = _in_time_order(records)
        marks = records["time_us"][::stride].copy()
        self._runs.append(
            _Run(records.dtype, self._write(_opaque(records)), len(records), stride, marks)
        )

    def _take(self, run: _Run, end_us: int) -> Records:
        stop = min(int(np.searchsorted(run.marks, end_us)) * run.stride, run.count)
        start = run.offset + run.taken * run.dtype.itemsize
        records: Records = self._read(start, stop - run.taken, run.dtype)
        records = records[: np.searchsorted(records["time_us"], end_us)]
        run.taken += len(records)
        return records

    def _curve(self, ids: list[str], time_us: int, asset: int, offset: int, points: int) -> Curve:
        v, i = self._read(offset, 2 * points, np.dtype(np.float64)).copy().reshape(2, points)
        return Curve(time_us, ids[asset], v, i)


def _opaque(records: Records) -> Records:
    """NumPy copies these as they are, and named fields one by one."""
    return records.view(f"V{records.itemsize}")


def _in_time_order(records: Records) -> Records:
    time_us = records["time_us"]
    if (time_us[1:] >= time_us[:-1]).all():
        return records
    return _opaque(records).take(np.argsort(time_us, kind="stable")).view(records.dtype)


def _table(records: Records, ids: list[str]) -> Table:
    columns = {name: records[name].copy() for name in records.dtype.names or ()}
    return with_own_ids(Table(columns.pop("time_us"), columns.pop("asset"), ids, columns))
