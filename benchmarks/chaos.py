"""100 random SIGKILLs and a day's outage. From the project's root: python -m benchmarks.chaos"""

import argparse
import sys
import tempfile
from pathlib import Path

from tests.support.chaos import run_chaos


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--days", type=int, default=5, help="of data; the outage takes one")
    parser.add_argument("--keep", type=Path, help="a new folder, to keep the logs and the state")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        outcome = run_chaos(
            folder, seed=options.seed, kills=options.kills, days=options.days, outage_days=1
        )
    for name, value in vars(outcome).items():
        print(f"{name:20} {value}")
    whole = not outcome.missing and not outcome.stray and outcome.rows_counted == outcome.rows
    return 0 if whole and outcome.faults == outcome.faults_undisturbed else 1


if __name__ == "__main__":
    sys.exit(main())
