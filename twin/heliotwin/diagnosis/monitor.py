"""What the engine asks of the diagnosis for each kind of asset.

A monitor's `judge` has three parts, which keep its alarms the same however rows are batched:

1. Per row, without any baseline: health indicators, and `Trip`s for what cannot wait.
2. Per closed `Window`: `Gauge`s learn and follow the indicators, and `Latch`es decide.
3. Per row: the expected values, with the baseline of that row's time.
"""

from dataclasses import dataclass, field
from typing import Protocol

from heliotwin.alarms.finding import Verdicts
from heliotwin.arrays import Bools, Codes, Floats
from heliotwin.stream.series import Series


@dataclass(frozen=True)
class Judgement:
    """`values` are the `expected_*` and derived columns, and `no_expectation` a `Reason` a row."""

    values: dict[str, Floats]
    no_expectation: Codes
    verdicts: Verdicts = field(default_factory=list)


class Monitor(Protocol):
    """Built as `Monitor(plant, memory, learning, surroundings)`, with all its state in `memory`.

    Rows come with stuck and impossible values already made NaN.
    """

    def judge(self, rows: Series, clock_us: int) -> Judgement:
        """Called at every step, also with no rows, so that windows close on time."""
        ...

    def expect(self, rows: Series) -> Judgement:
        """Values for rows older than their asset's newest. Changes no state."""
        ...

    def reset(self, local: int) -> None:
        """Forget that asset's baselines and slow evidence, after a repair. The engine clears its
        alarms, so every `Trip` and `Latch` starts afresh too."""
        ...

    def learning(self) -> Bools:
        """For each asset, whether a baseline that it has evidence for is still being learned."""
        ...
