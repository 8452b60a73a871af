"""How much faster than real time the simulator runs the largest plant, with its sweeps."""

import time

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import PERIOD_S, largest

SAMPLES = 20


def run(bench: Bench) -> None:
    field = largest(bench)
    batches = field.samples(1 + SAMPLES, sweeps=True)
    # The first sample loads tables.
    next(batches)
    started_s = time.process_time()
    simulated_s = PERIOD_S * sum(1 for _ in batches)
    ratio = simulated_s / (time.process_time() - started_s)
    report(f"{field.receivers:,} receivers", ratio, "times real time")
