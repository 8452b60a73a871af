"""A spooled backlog through MQTT, the journal, the engine and the stores, as fast as it goes."""

import time

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import WINDOW_SAMPLES, Field, count_rows, largest
from benchmarks.rig.programs import memory_mb
from benchmarks.rig.stack import running
from benchmarks.rig.yardstick import baseline_rate


def run(bench: Bench) -> None:
    baseline = baseline_rate(bench)
    # Two windows, which is long enough for a checkpoint to fall due.
    samples = bench.size(2 * WINDOW_SAMPLES, 4)
    rate = _rate(bench, "without InfluxDB", largest(bench), samples, influx=False)
    report("  times the baseline", rate / baseline, at_least=40)
    rate = _rate(bench, "every row to InfluxDB", largest(bench, "full"), 4, influx=True)
    report("  times the baseline", rate / baseline)


def _rate(bench: Bench, name: str, field: Field, samples: int, *, influx: bool) -> float:
    """From the agent's start until the last row is judged and stored."""
    with running(bench, name, field, influx=influx) as stack:
        rows = 0
        for batch in field.samples(samples):
            stack.gateway.submit(batch)
            rows += count_rows(batch)
        sent_bytes = stack.gateway.spool.depth().size_bytes
        started_s, cpu_s = time.perf_counter(), stack.twin_cpu_s()
        with stack.gateway:
            stack.wait_judged(rows)
            stack.wait_stored()
            rate = rows / (time.perf_counter() - started_s)
        report(f"{rows:,} rows, {name}", rate, "rows/s")
        report("  twin's processor time", (stack.twin_cpu_s() - cpu_s) / rows * 1e6, "µs a row")
        report("  twin's peak memory", memory_mb(stack.twin.process.pid, "VmHWM"), "MB")
        report("  frames", sent_bytes / rows, "bytes a row")
        return rate
