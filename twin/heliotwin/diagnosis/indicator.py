"""What a gauge follows, and the limits that go with it."""

from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Indicator:
    """A window quantity that is 0 at design, such as the log of measured over design."""

    name: str
    # The smallest change worth an alarm, with neighbours to cancel the model's errors and without.
    floor: float
    lone_floor: float
    # Further than this from design, or from the neighbours, is a fault from the first day.
    design_tolerance: float
    peer_tolerance: float
    # The sign of a fault, or 0 for either.
    worse: int = 0
    # Both count only time with evidence, so nights and clouds neither teach nor erase.
    memory_s: float = 2700
    min_learning_s: float = 5400
    # Whether what the neighbours share is the model's or the weather's, and so no fault.
    shared: bool = True
    # With `learn_days: 0`, this share of `design_tolerance` is the limit.
    unlearned_share: float = 0.5
    # A window quantity on which the indicator may depend in a way that the design has wrong. Its
    # slope is learned, and held near 0 until that quantity has varied by more than `least_spread`.
    against: str | None = None
    least_spread: float = 1.0
    # What physics allows of that slope: a few noisy hours can fit any.
    slopes: tuple[float, float] = (-inf, inf)
