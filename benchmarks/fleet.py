"""100 sites of 130 dishes in one process, at the real rate, with sweeps and InfluxDB."""

import time
from contextlib import ExitStack

import psutil

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import PERIOD_S, SMALL, count_rows
from benchmarks.rig.programs import memory_mb
from benchmarks.rig.stack import running


def run(bench: Bench) -> None:
    sites, samples, pace_s = bench.size((100, 4, PERIOD_S), (2, 1, 0.2))
    first, *batches = SMALL.samples(1 + samples, sweeps=True)
    with running(bench, "fleet", SMALL, influx=True, sites=sites) as stack, ExitStack() as agents:
        # The first sample loads tables and creates the series.
        for gateway in stack.gateways:
            agents.enter_context(gateway).submit(first)
        rows = sites * count_rows(first)
        stack.wait_judged(rows)
        started_s, cpu_s = time.monotonic(), stack.twin_cpu_s()
        for number, batch in enumerate(batches):
            # The sites' samples are spread evenly over the period.
            for turn, gateway in enumerate(stack.gateways, start=number * sites + 1):
                gateway.submit(batch)
                time.sleep(max(started_s + turn * pace_s / sites - time.monotonic(), 0))
            rows += sites * count_rows(batch)
        busy = (stack.twin_cpu_s() - cpu_s) / (time.monotonic() - started_s)
        report("rows not yet judged at the end", rows - stack.metric("rows_total"))
        stack.wait_judged(rows)
        stack.wait_stored()
        twin = psutil.Process(stack.twin.process.pid)
        report(f"twin's share of one core, for {sites} sites", 100 * busy, "%")
        report("twin's memory", memory_mb(twin.pid), "MB")
        report("twin's open files", twin.num_fds())
        report("twin's threads", twin.num_threads())
