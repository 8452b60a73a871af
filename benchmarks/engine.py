"""The engine alone, a sample a call, over one window of data with its close."""

import time

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import WINDOW_SAMPLES, Field, count_rows, largest
from benchmarks.rig.yardstick import baseline_rate
from heliotwin.engine import Engine
from heliotwin_services.intake import feed_batches

# The sizes take turns, so that a slow spell of the machine falls on all of them.
_TURN_SAMPLES = 10


def run(bench: Bench) -> None:
    baseline, field = baseline_rate(bench), largest(bench)
    least, tenth, large, swept = runs = (
        _Run(bench, Field(1, 1)),
        _Run(bench, Field(max(field.trackers // 10, 1))),
        _Run(bench, field),
        _Run(bench, field, sweeps=True),
    )
    for _ in range(WINDOW_SAMPLES // _TURN_SAMPLES):
        for each in runs:
            each.feed(_TURN_SAMPLES)
    report("a call with one receiver", 1000 * sum(least.seconds) / WINDOW_SAMPLES, "ms")
    tenth.report()
    large.report()
    report("  times the baseline", large.rate / baseline, at_least=300)
    ratio = max(tenth.rate / large.rate, large.rate / tenth.rate)
    report("  cost of a row, dearer size over cheaper", ratio, at_most=1.5)
    swept.report()
    report("  times the baseline", swept.rate / baseline)


class _Run:
    def __init__(self, bench: Bench, field: Field, *, sweeps: bool = False) -> None:
        self._name = f"{field.receivers:,} receivers" + (", with sweeps" if sweeps else "")
        self._engine = Engine(field.plant, field.learned(bench))
        self._batches = field.samples(WINDOW_SAMPLES, sweeps=sweeps)
        self._sent = self._judged = 0
        self.seconds: list[float] = []

    @property
    def rate(self) -> float:
        if self._judged != self._sent:
            raise RuntimeError(f"only {self._judged:,} of {self._sent:,} rows were judged")
        return self._judged / sum(self.seconds)

    def feed(self, samples: int) -> None:
        for _ in range(samples):
            batch = next(self._batches)
            started_s = time.perf_counter()
            step = feed_batches(self._engine, [("gw1", batch)])
            self.seconds.append(time.perf_counter() - started_s)
            self._sent += count_rows(batch)
            self._judged += sum(int(results.fresh.sum()) for results in step.results)

    def report(self) -> None:
        report(self._name, self.rate, "rows/s")
        report("  the step that closes the window", self.seconds[-1], "s")
