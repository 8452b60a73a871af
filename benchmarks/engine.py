"""The engine alone, a sample a call, over one window of data with its close."""

import time
from collections.abc import Iterable

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import WINDOW_SAMPLES, Field, count_rows, largest
from benchmarks.rig.yardstick import baseline_rate
from heliotwin.engine import Engine
from heliotwin_edge.records import Batch
from heliotwin_services.intake import feed_batches


def run(bench: Bench) -> None:
    large = largest(bench)
    tenth = Field(max(large.trackers // 10, 1))
    baseline = baseline_rate(bench)
    rates = [_rate(bench, field) for field in (tenth, large)]
    report("times the baseline", rates[1] / baseline, at_least=300)
    report("cost of a row, dearer size over cheaper", max(rates) / min(rates), at_most=1.5)
    _rate(bench, large, sweeps=True)


def _rate(bench: Bench, field: Field, *, sweeps: bool = False) -> float:
    engine = Engine(field.plant, field.learned(bench))
    rows, seconds = _feed(engine, field.samples(WINDOW_SAMPLES, sweeps=sweeps))
    what = f"{field.receivers:,} receivers" + (", with sweeps" if sweeps else "")
    report(what, rows / sum(seconds), "rows/s")
    report("  the step that closes the window", seconds[-1], "s")
    return rows / sum(seconds)


def _feed(engine: Engine, batches: Iterable[Batch]) -> tuple[int, list[float]]:
    sent, judged, seconds = 0, 0, []
    for batch in batches:
        started_s = time.perf_counter()
        step = feed_batches(engine, [("gw1", batch)])
        seconds.append(time.perf_counter() - started_s)
        sent += count_rows(batch)
        judged += sum(int(results.fresh.sum()) for results in step.results)
    if judged != sent:
        raise RuntimeError(f"only {judged:,} of {sent:,} rows were judged")
    return judged, seconds
