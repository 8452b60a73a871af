"""What concentrator plants cost in Italy, in euros: Tables 2 and 5 of the trough's paper."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The dish paper's plant costs 1,122,648 € with its 50 kW ORC and tank, and 952,000 € without.
ORC_EUR_PER_KW = (1_122_648 - 952_000) / 50


class SizeClass(NamedTuple):
    name: str
    from_kw: float
    to_kw: float
    eur_per_w_2019: float
    gamma: float
    delta: float

    def eur_per_w(self, market_mw: float | None = None) -> float:
        """On the cost curve, once the country has installed `market_mw`; else as in 2019."""
        if market_mw is None:
            return self.eur_per_w_2019
        return float(self.gamma * market_mw**self.delta)


SIZE_CLASSES: Sequence[SizeClass] = (
    SizeClass("under 10 kW", 0, 10, 2.88, 8.78, -0.218),
    SizeClass("10 to 100 kW", 10, 100, 2.39, 6.54, -0.195),
    SizeClass("100 to 250 kW", 100, 250, 2.13, 5.47, -0.186),
    SizeClass("10 to 20 MW", 10_000, 20_000, 1.07, 3.78, -0.243),
)


def eur_per_w(rated_kw: float, market_mw: float | None = None) -> float:
    """No class covers 250 kW to 10 MW: there the cost falls with the logarithm of the size."""
    *smaller, largest = SIZE_CLASSES
    for size in smaller:
        if rated_kw < size.to_kw:
            return size.eur_per_w(market_mw)
    ends_kw = smaller[-1].to_kw, largest.from_kw
    costs = smaller[-1].eur_per_w(market_mw), largest.eur_per_w(market_mw)
    return float(np.interp(np.log(rated_kw), np.log(ends_kw), costs))
