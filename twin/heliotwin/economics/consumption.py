"""A year's yield against its user's needs, month by month, and the size that pays best.

These are eq. 10 to 13 of the trough's paper. Balancing by the month takes for granted that the
grid or a store bridges nights and dull days.
"""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.economics.settings import Prices


@dataclass(frozen=True)
class Monthly:
    """Twelve values each, from January."""

    electricity_kwh: Floats
    heat_kwh: Floats

    def __add__(self, other: "Monthly") -> "Monthly":
        return Monthly(self.electricity_kwh + other.electricity_kwh, self.heat_kwh + other.heat_kwh)

    def __mul__(self, factor: float) -> "Monthly":
        return Monthly(self.electricity_kwh * factor, self.heat_kwh * factor)


NOTHING = Monthly(np.zeros(12), np.zeros(12))


@dataclass(frozen=True)
class Use:
    """Spare electricity is sold; spare heat is lost."""

    own: Monthly
    sold_kwh: Floats

    def income(self, prices: Prices) -> Floats:
        saved = self.own.electricity_kwh * prices.electricity + self.own.heat_kwh * prices.heat
        return saved + self.sold_kwh * prices.export


def use_of(made: Monthly, load: Monthly | None) -> Use:
    """With no load given, everything finds a use."""
    own = made
    if load is not None:
        own = Monthly(
            np.minimum(made.electricity_kwh, load.electricity_kwh),
            np.minimum(made.heat_kwh, load.heat_kwh),
        )
    return Use(own, made.electricity_kwh - own.electricity_kwh)


def best_count(
    module: Monthly, load: Monthly, prices: Prices, lifetime_cost: float, annuity: float
) -> int | None:
    """The number of modules with the highest NPV; None if sales alone pay for each further one.

    `lifetime_cost` is one module's price plus the present value of running it. The NPV is
    straight between the counts at which some month's need is just met, so the best is next to one.
    """
    if annuity * prices.export * module.electricity_kwh.sum() > lifetime_cost:
        return None
    made = np.concatenate([module.electricity_kwh, module.heat_kwh])
    needed = np.concatenate([load.electricity_kwh, load.heat_kwh])
    corners = needed[made > 0] / made[made > 0]

    def npv(count: float) -> float:
        income = float(use_of(module * count, load).income(prices).sum())
        return annuity * income - count * lifetime_cost

    return int(max(np.unique([0, *np.floor(corners), *np.ceil(corners)]).tolist(), key=npv))
