"""Statistics that a few faulty neighbours do not move."""

import numpy as np

from heliotwin.arrays import Floats

_MAD_TO_SIGMA = 1.4826


def median(values: Floats) -> float:
    """As `np.median`, at a fraction of its cost for a few values."""
    ordered = np.sort(values)
    return float(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2


def sigma(values: Floats) -> float:
    """The standard deviation, from the median absolute deviation."""
    return _MAD_TO_SIGMA * median(np.abs(values - median(values)))
