"""Runs the benchmark. It rewrites docs/detection.md, or with --site or --first-seed prints."""

import argparse
import platform
import sys
import time
from math import ceil
from pathlib import Path

from benchmarks.detection.page import write_page
from benchmarks.detection.sites import SITES
from benchmarks.detection.trials import complaints, run, trials

_PAGE = Path(__file__).resolve().parents[2] / "docs" / "detection.md"
_SEEDS = 10


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.detection", description=__doc__)
    parser.add_argument("--site", action="append", choices=[site.name for site in SITES])
    parser.add_argument("--seeds", type=int, default=_SEEDS)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--save", type=Path, metavar="DIR", help="write each trial's files there")
    options = parser.parse_args()

    results = []
    for site in (site for site in SITES if site.name in (options.site or [site.name])):
        scores, started_s = [], time.process_time()
        for seed in range(ceil(max(options.seeds, 1) * site.seed_share)):
            for trial in trials(site, options.first_seed + seed):
                scores.append(run(trial, options.save))
                sys.stderr.writelines(f"{line}\n" for line in complaints(scores[-1]))
        results.append((site, scores))
        print(f"{site.name}: {time.process_time() - started_s:.0f} s", file=sys.stderr)

    page = write_page(results, options.seeds, time.process_time() / 60, _processor())
    if options.site or options.first_seed:
        print(page[page.index("## False alarms") :])
    else:
        _PAGE.write_text(page, encoding="utf-8")
        print(f"wrote {_PAGE}")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


if __name__ == "__main__":
    main()
