"""What a benchmark is given, and how it reports."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Bench:
    # The benchmark's own empty folder.
    scratch: Path
    # Inputs that take long to make. They are shared between benchmarks, and may outlive the run.
    inputs: Path
    # Sizes that only show that the benchmark still runs.
    tiny: bool = False

    def size(self, full: T, tiny: T) -> T:
        return tiny if self.tiny else full

    def input(self, name: str, make: Callable[[Path], object]) -> Path:
        """The file or folder of that name, which `make` writes unless it is there."""
        path = self.inputs / name
        if not path.exists():
            unfinished = self.inputs / f"{name}.unfinished"
            make(unfinished)
            unfinished.rename(path)
        return path


def report(
    what: str,
    value: float,
    unit: str = "",
    *,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """One figure, to three digits or as a whole number, and how it stands to its goal."""
    decimals = max(2 - math.floor(math.log10(abs(value))), 0) if value % 1 else 0
    line = f"  {what:60} {value:12,.{decimals}f} {unit}"
    if at_least is not None:
        line += f"  ({'met' if value >= at_least else 'MISSED'}: at least {at_least:,g})"
    if at_most is not None:
        line += f"  ({'met' if value <= at_most else 'MISSED'}: at most {at_most:,g})"
    print(line.rstrip(), flush=True)
