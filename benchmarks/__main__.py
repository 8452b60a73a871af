"""The speed benchmarks behind docs/performance.md. Run them on an idle Linux machine."""

import argparse
import time
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig.bench import Bench
from heliotwin_services.allocator import keep_freed_memory

QUICK = (
    *("engine", "pipeline", "latency", "replay", "iv", "startup"),
    *("fleet", "console", "line_protocol", "edge_agent", "simulator"),
)
NAMES = (*QUICK, "endurance")


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"{', '.join(NAMES)}; default: all but the last")
    parser.add_argument("--inputs", type=Path, help="a folder that keeps inputs between runs")
    parser.add_argument("--tiny", action="store_true", help="only show that they run")
    options = parser.parse_args(arguments)
    if unknown := set(options.names).difference(NAMES):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    with TemporaryDirectory() as temporary:
        inputs = options.inputs or Path(temporary)
        inputs.mkdir(parents=True, exist_ok=True)
        for name in options.names or QUICK:
            module, started_s = import_module(f"benchmarks.{name}"), time.monotonic()
            print(f"{name}: {module.__doc__.splitlines()[0]}", flush=True)
            with TemporaryDirectory() as scratch:
                module.run(Bench(Path(scratch), inputs.resolve(), options.tiny))
            print(f"  (took {time.monotonic() - started_s:.0f} s)\n", flush=True)


if __name__ == "__main__":
    # As the `heliotwin` command does.
    keep_freed_memory()
    main()
