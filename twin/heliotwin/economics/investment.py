"""The worth of an investment that returns the same cash flow at the end of every year."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq


@dataclass(frozen=True)
class Worth:
    """A payback that never comes, or the rate of return of a loss each year, is None."""

    investment: float
    cash_flow_per_year: float
    simple_payback_years: float | None
    discounted_payback_years: float | None
    npv: float
    profit_index: float
    internal_rate_of_return: float | None


def worth_of(investment: float, cash_flow: float, rate: float, years: int) -> Worth:
    """The profit index is the net present value over the investment, which must be positive."""
    npv = cash_flow * annuity_factor(rate, years) - investment
    if cash_flow <= 0:
        return Worth(investment, cash_flow, None, None, npv, npv / investment, None)
    simple_years = investment / cash_flow
    return Worth(
        investment=investment,
        cash_flow_per_year=cash_flow,
        simple_payback_years=simple_years,
        discounted_payback_years=years_for_annuity(simple_years, rate),
        npv=npv,
        profit_index=npv / investment,
        internal_rate_of_return=rate_for_annuity(simple_years, years),
    )


def annuity_factor(rate: float, years: float) -> float:
    """What 1 a year is worth today."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def years_for_annuity(factor: float, rate: float) -> float | None:
    """None where even an endless run of years is worth less than `factor`."""
    if factor * rate >= 1:
        return None
    return -math.log1p(-factor * rate) / math.log1p(rate) if rate else factor


def rate_for_annuity(factor: float, years: int) -> float | None:
    """None below −99 %."""

    def excess(rate: float) -> float:
        return annuity_factor(rate, years) - factor

    # Even a perpetuity is worth only half the factor at the upper end.
    return float(brentq(excess, -0.99, 2 / factor)) if excess(-0.99) > 0 else None
