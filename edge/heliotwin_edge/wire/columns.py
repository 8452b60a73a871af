"""The body of a frame: a JSON directory and the columns it lists, compressed with zlib."""

import struct
import zlib
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta, Struct

from heliotwin_edge.records import Batch, Curve, Problem, Table
from heliotwin_edge.wire.arrays import MAX_DECIMALS, ArrayReader, pack_floats, to_planes
from heliotwin_edge.wire.limits import (
    MAX_CHANNELS,
    MAX_DECOMPRESSED_BYTES,
    MAX_SWEEP_POINTS,
    MAX_TABLES,
    WireError,
)

MAX_REASON_CHARACTERS = 64
MAX_DETAIL_CHARACTERS = 500

_LENGTH = struct.Struct("<I")

_Decimals = Annotated[int, Meta(ge=0, le=MAX_DECIMALS)] | None


class _TableEntry(Struct):
    rows: Annotated[int, Meta(ge=1)]
    assets: list[str]
    channels: Annotated[dict[str, _Decimals], Meta(max_length=MAX_CHANNELS)]


class _SweepEntry(Struct):
    time_us: Annotated[int, Meta(ge=-(2**62), le=2**62)]
    asset: str
    points: Annotated[int, Meta(ge=0, le=MAX_SWEEP_POINTS)]
    decimals: _Decimals


class _ProblemEntry(Struct):
    reason: Annotated[str, Meta(max_length=MAX_REASON_CHARACTERS)]
    detail: Annotated[str, Meta(max_length=MAX_DETAIL_CHARACTERS)]
    count: Annotated[int, Meta(ge=0, le=2**53)]


class _Directory(Struct, omit_defaults=True):
    tables: Annotated[list[_TableEntry], Meta(max_length=MAX_TABLES)] = []
    sweeps: list[_SweepEntry] = []
    problems: list[_ProblemEntry] = []


_DIRECTORY = msgspec.json.Decoder(_Directory)


def pack(batch: Batch) -> bytes:
    """One body, of any size: `splitting.pack_bodies` keeps to the limits."""
    directory = _Directory()
    arrays: list[bytes] = []
    for table in filter(len, batch.tables):
        used, asset = np.unique(table.asset, return_inverse=True)
        arrays += to_planes(table.time_us, "<i8"), to_planes(asset, "<u4")
        channels: dict[str, int | None] = {}
        for name, values in table.values.items():
            if not np.isnan(values).all():
                channels[name], packed = pack_floats(values)
                arrays.append(packed)
        assets = [str(table.asset_ids[index]) for index in used.tolist()]
        directory.tables.append(_TableEntry(len(table), assets, channels))
    for curve in batch.curves:
        decimals, packed = pack_floats(np.concatenate((curve.v, curve.i)))
        arrays.append(packed)
        directory.sweeps.append(
            _SweepEntry(int(curve.time_us), str(curve.asset), len(curve.v), decimals)
        )
    directory.problems = [
        _ProblemEntry(each.reason[:MAX_REASON_CHARACTERS], _detail(each), int(each.count))
        for each in batch.problems
    ]
    text = msgspec.json.encode(directory)
    return zlib.compress(b"".join((_LENGTH.pack(len(text)), text, *arrays)), level=1)


def unpack(body: bytes) -> Batch:
    """Never raises. A body that cannot be read would be no better if sent again, so it becomes a
    batch with one problem, and gets its receipt like any other."""
    try:
        return _unpack(_decompress(body))
    except WireError as error:
        return Batch(problems=[Problem(error.reason, str(error))])


def _detail(problem: Problem) -> str:
    # A file name may hold bytes that are not text.
    return problem.detail[:MAX_DETAIL_CHARACTERS].encode(errors="replace").decode()


def _decompress(body: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(body, MAX_DECOMPRESSED_BYTES + 1)
    except zlib.error as error:
        raise WireError("malformed", f"a frame that does not decompress: {error}") from None
    if len(data) > MAX_DECOMPRESSED_BYTES:
        raise WireError(
            "too large", f"a frame that expands past the limit of {MAX_DECOMPRESSED_BYTES:,} bytes"
        )
    if not inflater.eof or len(data) < _LENGTH.size:
        raise WireError("malformed", "a frame that is cut short")
    return data


def _unpack(data: bytes) -> Batch:
    end = _LENGTH.size + _LENGTH.unpack_from(data)[0]
    try:
        directory = _DIRECTORY.decode(data[_LENGTH.size : end])
    except (ValueError, RecursionError) as error:
        raise WireError("malformed", f"a frame's directory: {error}") from None
    arrays = ArrayReader(data, end)
    batch = Batch(
        [_read_table(entry, arrays) for entry in directory.tables],
        [_read_sweep(entry, arrays) for entry in directory.sweeps],
        [Problem(each.reason, each.detail, each.count) for each in directory.problems],
    )
    if not arrays.exhausted:
        raise WireError("malformed", "a frame with more values than it declares")
    return batch


def _read_table(entry: _TableEntry, arrays: ArrayReader) -> Table:
    time_us = arrays.integers(entry.rows, "<i8")
    asset = arrays.integers(entry.rows, "<u4")
    if asset.max() >= len(entry.assets):
        raise WireError("malformed", "a frame with a row of an asset that it does not list")
    values = {name: arrays.floats(entry.rows, places) for name, places in entry.channels.items()}
    return Table(time_us, asset, entry.assets, values)


def _read_sweep(entry: _SweepEntry, arrays: ArrayReader) -> Curve:
    points = arrays.floats(2 * entry.points, entry.decimals)
    return Curve(entry.time_us, entry.asset, points[: entry.points], points[entry.points :])
