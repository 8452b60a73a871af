"""What goes into the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from heliotwin.arrays import Floats, Ints


@dataclass(frozen=True)
class Readings:
    """Rows of telemetry as columns, in any order and of any mix of assets.

    `asset` indexes `asset_ids`. `values` maps a channel to its column, with NaN where a row
    lacks it. `gateway` names the agent that sent them, so that its silence can be one alarm.
    """

    time_us: Ints
    asset: Ints
    asset_ids: Sequence[str]
    values: Mapping[str, Floats]
    gateway: str = ""

    def __len__(self) -> int:
        return len(self.time_us)


@dataclass(frozen=True)
class Sweep:
    """One I–V curve of a receiver, with its points in any order."""

    time_us: int
    asset: str
    v: Floats
    i: Floats
