"""Cuts a batch of any size into bodies that keep to the limits and follow each other in time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heliotwin_edge.records import Batch, Curve, Problem, Table
from heliotwin_edge.wire.columns import pack
from heliotwin_edge.wire.frames import MAX_BODY_BYTES
from heliotwin_edge.wire.limits import MAX_SWEEP_POINTS, MAX_TABLES

# Before compression. Even noise then fits a frame, unless the names are very long.
_TARGET_BYTES = 900_000
_ROW_BYTES = 24
_SWEEP_BYTES = 128
_MAX_PROBLEMS = 100


class Body(NamedTuple):
    data: bytes
    # Rows and sweeps: what is lost with it.
    readings: int


def pack_bodies(batch: Batch) -> Iterator[Body]:
    curves = [curve for curve in batch.curves if _fits(curve)]
    problems = batch.problems + [_refuse(curve) for curve in batch.curves if not _fits(curve)]
    if problems:
        yield Body(pack(Batch(problems=_condense(problems))), 0)
    tables = [table for table in batch.tables if len(table)]
    if not tables and not curves:
        return
    # Rows and sweeps are numbered through, table after table, with the sweeps last.
    time_us = np.concatenate(
        [*(table.time_us for table in tables), np.array([c.time_us for c in curves], np.int64)]
    )
    size = np.concatenate(
        [
            *(np.full(len(table), _ROW_BYTES + 8 * len(table.values)) for table in tables),
            np.array([_SWEEP_BYTES + 16 * len(curve.v) for curve in curves], np.int64),
        ]
    )
    order = np.argsort(time_us, kind="stable")
    cuts = np.flatnonzero(np.diff(np.cumsum(size[order]) // _TARGET_BYTES)) + 1
    for items in np.split(order, cuts):
        yield from _pack_items(tables, curves, items)


def _pack_items(
    tables: list[Table], curves: list[Curve], items: NDArray[np.int64]
) -> Iterator[Body]:
    part = _select(tables, curves, np.sort(items))
    data = pack(part)
    if len(items) == 1 or (len(data) <= MAX_BODY_BYTES and len(part.tables) <= MAX_TABLES):
        yield Body(data, len(items))
    else:
        for half in np.array_split(items, 2):
            yield from _pack_items(tables, curves, half)


def _select(tables: list[Table], curves: list[Curve], items: NDArray[np.int64]) -> Batch:
    starts = np.cumsum([0, *map(len, tables)])
    *of_tables, of_curves = np.split(items, np.searchsorted(items, starts[1:]))
    part = Batch(curves=[curves[item - starts[-1]] for item in of_curves])
    for table, start, chosen in zip(tables, starts[:-1], of_tables, strict=True):
        if len(rows := chosen - start):
            values = {name: column[rows] for name, column in table.values.items()}
            part.tables.append(
                Table(table.time_us[rows], table.asset[rows], table.asset_ids, values)
            )
    return part


def _fits(curve: Curve) -> bool:
    return len(curve.v) == len(curve.i) <= MAX_SWEEP_POINTS


def _refuse(curve: Curve) -> Problem:
    return Problem(
        "malformed",
        f"a sweep of {curve.asset} with {len(curve.v):,} voltages and {len(curve.i):,} currents; "
        f"they must match, and the limit is {MAX_SWEEP_POINTS:,}",
    )


def _condense(problems: list[Problem]) -> list[Problem]:
    """Past the first few, one example stands for each reason; the counts stay whole."""
    rest: dict[str, Problem] = {}
    for each in problems[_MAX_PROBLEMS:]:
        before = rest[each.reason].count if each.reason in rest else 0
        rest[each.reason] = Problem(each.reason, each.detail, before + each.count)
    return [*problems[:_MAX_PROBLEMS], *rest.values()]
