"""Hands what the edge package read to the engine; the two share no types."""

from collections.abc import Collection, Iterable

from heliotwin.engine import Engine
from heliotwin.readings import Readings, Sweep
from heliotwin.results import Rejection, Step
from heliotwin_edge.records import Batch


def feed_batches(
    engine: Engine,
    batches: Iterable[tuple[str, Batch]],
    now_us: int | None = None,
    awaited: Collection[str] = (),
) -> Step:
    """Each batch comes with the id of its gateway, or "" for a file or a plain message."""
    readings: list[Readings] = []
    sweeps: list[Sweep] = []
    rejections: list[Rejection] = []
    for gateway, batch in batches:
        readings += (
            Readings(table.time_us, table.asset, table.asset_ids, table.values, gateway)
            for table in batch.tables
        )
        sweeps += (Sweep(curve.time_us, curve.asset, curve.v, curve.i) for curve in batch.curves)
        rejections += (Rejection(each.reason, each.detail, each.count) for each in batch.problems)
    step = engine.feed(readings, sweeps, now_us=now_us, awaited=awaited)
    step.rejections[:0] = rejections
    return step
