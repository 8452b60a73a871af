"""Each receiver's newest smooth, kinked and unusable sweep.

Three, so that a curve taken at dusk does not push out the one that shows a fault.
"""

import json
import sqlite3
from collections.abc import Sequence

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.diagnosis.iv import IvAnalysis, Kink
from heliotwin.readings import Sweep
from heliotwin.results import SweepResult

MAX_POINTS = 400
MAX_SWEEPS_OF_A_SHAPE = 10_000


def write_sweeps(database: sqlite3.Connection, results: Sequence[SweepResult]) -> None:
    by_time = sorted(results, key=lambda result: result.sweep.time_us)
    newest = {(result.sweep.asset, _shape(result.analysis)): result for result in by_time}
    database.executemany(
        "INSERT INTO sweeps VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (asset, shape) DO UPDATE SET"
        " time_us = excluded.time_us, analysis = excluded.analysis, curve = excluded.curve,"
        " healthy_curve = excluded.healthy_curve WHERE excluded.time_us >= time_us",
        (
            (
                *key,
                int(result.sweep.time_us),
                json.dumps(result.analysis, default=_plain),
                _pack(result.sweep.v, result.sweep.i),
                _pack(result.healthy_v, result.healthy_i),
            )
            for key, result in newest.items()
        ),
    )
    database.executemany(
        "DELETE FROM sweeps WHERE rowid IN"
        " (SELECT rowid FROM sweeps WHERE shape = ? ORDER BY time_us DESC LIMIT -1 OFFSET ?)",
        [(shape, MAX_SWEEPS_OF_A_SHAPE) for shape in {shape for _, shape in newest}],
    )


def read_sweeps(database: sqlite3.Connection, asset: str) -> list[SweepResult]:
    """Newest first."""
    results = []
    for time_us, analysis, curve, healthy_curve in database.execute(
        "SELECT time_us, analysis, curve, healthy_curve FROM sweeps WHERE asset = ?"
        " ORDER BY time_us DESC",
        (asset,),
    ):
        fields = json.loads(analysis)
        fields["kinks"] = tuple(Kink(**kink) for kink in fields["kinks"])
        healthy = _unpack(healthy_curve) if healthy_curve else (None, None)
        results.append(
            SweepResult(Sweep(time_us, asset, *_unpack(curve)), IvAnalysis(**fields), *healthy)
        )
    return results


def _shape(analysis: IvAnalysis) -> str:
    if not analysis.usable:
        return "unusable"
    return "kinked" if analysis.kinks else "smooth"


def _plain(value: IvAnalysis | Kink | np.generic) -> object:
    return value.item() if isinstance(value, np.generic) else vars(value)


def _pack(v: Floats | None, i: Floats | None) -> bytes | None:
    if v is None or i is None:
        return None
    points = np.lexsort((-i, v))
    if len(v) > MAX_POINTS:
        points = points[np.linspace(0, len(v) - 1, MAX_POINTS).round().astype(int)]
    with np.errstate(over="ignore"):
        return np.array([v[points], i[points]], "<f4").tobytes()


def _unpack(data: bytes) -> tuple[Floats, Floats]:
    v, i = np.frombuffer(data, "<f4").astype(np.float64).reshape(2, -1)
    return v, i
