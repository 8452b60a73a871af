"""Disk and memory over a simulated month. From the project's root: python -m benchmarks.month

The simulator and the agent run in the same process, so its memory includes theirs.
"""

import argparse
import tempfile
from pathlib import Path

from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US
from heliotwin_services.simulator import Scenario, Simulator
from tests.support.month import Sample, run_days
from tests.support.serving import START_US, write_plant


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--trackers", type=int, default=20, help="with two receivers each")
    options = parser.parse_args()
    names = [name for name in Sample.__annotations__ if name.endswith("_bytes")]
    print("day      rows", *(f"{name.replace('_bytes', ' MB'):>12}" for name in names))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        file = write_plant(folder, trackers=f"T{{1..{options.trackers}}}", learn_days=3)
        simulator = Simulator(parse_plant(file.read_text()), Scenario(START_US))
        days = simulator.run(START_US + options.days * DAY_US)
        for day, sample in enumerate(run_days(folder, file, days), start=1):
            sizes = (f"{getattr(sample, name) / 1e6:12.1f}" for name in names)
            print(f"{day:3} {sample.rows:9}", *sizes, flush=True)


if __name__ == "__main__":
    main()
