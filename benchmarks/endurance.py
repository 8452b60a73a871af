"""130,000 receivers at the real rate for 30 minutes, with sweeps, alarms and InfluxDB."""

import time
from collections import defaultdict
from urllib.request import urlopen

import numpy as np

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import PAGES, PERIOD_S, SITE, WINDOW_SAMPLES, largest
from benchmarks.rig.flow_losses import FlowLosses
from benchmarks.rig.programs import memory_mb
from benchmarks.rig.stack import Stack, running

_PARTS = 6


def run(bench: Bench) -> None:
    field = largest(bench)
    # The last window's rollups are written two samples after its end.
    samples, pace_s = bench.size((2 * WINDOW_SAMPLES + 2, PERIOD_S), (_PARTS, 0.2))
    with running(bench, "endurance", field, influx=True) as stack:
        losses, watch = FlowLosses(stack, field, samples, pace_s), _Watch(stack)
        started_s, cpu_s = time.monotonic(), stack.twin_cpu_s()
        for _ in losses.feed():
            watch.open_pages(for_s=pace_s / 3)
            time.sleep(pace_s / 2)
            watch.note(losses.rows)
        stack.wait_stored()
        busy = (stack.twin_cpu_s() - cpu_s) / (time.monotonic() - started_s)
        losses.report(goal_s=5)
        watch.report()
        report("twin's share of one core, pages included", 100 * busy, "%")
        report("InfluxDB's peak memory", memory_mb(stack.influxdb.pid, "VmHWM"), "MB")
        report("points in InfluxDB", stack.metric("influx_written_total"))
        for file in sorted(stack.state.glob(f"{SITE}/*.sqlite")):
            size = sum(each.stat().st_size for each in file.parent.glob(f"{file.name}*"))
            report(file.name, size / 1e6, "MB")


class _Watch:
    def __init__(self, stack: Stack) -> None:
        self._stack = stack
        self._pages_s: dict[str, list[float]] = defaultdict(list)
        self._backlog_rows: list[float] = []
        self._outbox_lines: list[float] = []
        self._memory_mb: list[float] = []

    def open_pages(self, for_s: float) -> None:
        """Just after a sample was sent, when the twin is at its busiest."""
        until_s = time.monotonic() + for_s
        for page in PAGES:
            started_s = time.monotonic()
            with urlopen(self._stack.twin.url + page, timeout=60) as reply:
                reply.read()
            self._pages_s[page].append(time.monotonic() - started_s)
            time.sleep(max(min(for_s / len(PAGES) / 2, until_s - time.monotonic()), 0))
        time.sleep(max(until_s - time.monotonic(), 0))

    def note(self, rows_sent: int) -> None:
        stack = self._stack
        self._backlog_rows.append(rows_sent - stack.metric("rows_total"))
        self._outbox_lines.append(stack.metric("outbox_depth", outbox="influx"))
        self._memory_mb.append(memory_mb(stack.twin.process.pid))

    def report(self) -> None:
        print(f"  the most before a next sample, in each of {_PARTS} parts of the run:")
        for name, values in (
            ("rows not judged", self._backlog_rows),
            ("points not in InfluxDB", self._outbox_lines),
            ("twin's memory, MB", self._memory_mb),
        ):
            print(f"    {name:24}", *(f"{max(p):9,.0f}" for p in np.array_split(values, _PARTS)))
        peak_mb = memory_mb(self._stack.twin.process.pid, "VmHWM")
        report("twin's peak memory", peak_mb, "MB", at_most=2000)
        for page, seconds in self._pages_s.items():
            report(f"{page}, median", np.median(seconds), "s")
            report("  worst", max(seconds), "s", at_most=1)
