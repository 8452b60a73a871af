"""`heliotwin --help`, beside a Python that does nothing."""

import sys
from statistics import median

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.programs import HELIOTWIN, measure


def run(bench: Bench) -> None:
    runs = range(bench.size(11, 1))
    report("python -c pass", median(measure(sys.executable, "-c", "").seconds for _ in runs), "s")
    help_s = median(measure(HELIOTWIN, "--help").seconds for _ in runs)
    report("heliotwin --help", help_s, "s", at_most=0.5)
