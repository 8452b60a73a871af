"""Readings as the agent and the reader hold them. Time is microseconds since 1970, UTC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

# A tracker's `mode` is its index here.
MODES = ("sensor", "program", "stow")


@dataclass(frozen=True)
class Table:
    """Rows as columns. `asset` indexes `asset_ids`; NaN marks a channel that a row lacks."""

    time_us: NDArray[np.int64]
    asset: NDArray[np.int64]
    asset_ids: Sequence[str]
    values: Mapping[str, NDArray[np.float64]]

    def __len__(self) -> int:
        return len(self.time_us)


@dataclass(frozen=True)
class Curve:
    """One I–V sweep."""

    time_us: int
    asset: str
    v: NDArray[np.float64]
    i: NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    """`count` rows set aside for one `reason` (a few fixed words); `detail` says where and why."""

    reason: str
    detail: str
    count: int = 1


@dataclass
class Batch:
    """What one read of a source, or one message, gave."""

    tables: list[Table] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
