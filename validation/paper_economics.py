"""The economic tables of the trough's and the dish's papers."""

from collections.abc import Iterator
from math import nan
from pathlib import Path
from typing import NamedTuple

from heliotwin.economics.costs import SIZE_CLASSES, eur_per_w
from heliotwin.economics.investment import rate_for_annuity, worth_of
from validation.section import Comparison, Section

_TEXT = """\
The trough's paper sizes plants for three users, at 121 W a module, 1.5 % and 20 years. It shows
their loads only in figures, so each yearly cash flow is derived from the published NPV, which
therefore proves nothing. The paybacks, the profit indices and both forecasts for 2025 then follow,
with costs from the curve at 350 and 800 MW. The dish's paper states its cash flows and an annuity
factor of 12.5. The module counts cannot be checked without the loads and Salerno's weather.
"""
_MODULE_W, _RATE, _YEARS = 121, 0.015, 20
_MARKETS_MW = (None, 350, 800)


class _User(NamedTuple):
    """NPV and payback are given for each of `_MARKETS_MW`."""

    name: str
    modules: int
    cash_flow: float
    profit_percent: float
    npv_k: tuple[float, float, float]
    payback_years: tuple[float, float, float]


_USERS = (
    _User("House", 36, 2_367, 224, (28.1, 30.0, 31.7), (5.6, 4.7, 3.9)),
    _User("Hotel", 1_500, 94_566, 320, (1_237, 1_289, 1_337), (4.2, 3.7, 3.1)),
    _User("Industry", 130_000, 4_447_676, 355, (59_578, 62_090, 64_603), (3.9, 3.3, 2.7)),
)
_COSTS_IN_2025 = ((2.45, 2.05), (2.09, 1.78), (1.84, 1.58), (0.91, 0.75))


def section(shared: Path) -> Section:
    comparisons = [each for user in _USERS for each in _trough(user)]
    for size, published in zip(SIZE_CLASSES, _COSTS_IN_2025, strict=True):
        comparisons += [
            Comparison(f"Cost, {size.name}, at {mw} MW", cost, size.eur_per_w(mw), "€/W", 0.01)
            for mw, cost in zip(_MARKETS_MW[1:], published, strict=True)
        ]
    return Section("Economics against the papers", _TEXT, [*comparisons, *_dish()])


def _trough(user: _User) -> Iterator[Comparison]:
    rated_w = user.modules * _MODULE_W
    for market_mw, npv_k, years in zip(_MARKETS_MW, user.npv_k, user.payback_years, strict=True):
        investment = rated_w * eur_per_w(rated_w / 1000, market_mw)
        worth = worth_of(investment, user.cash_flow, _RATE, _YEARS)
        who = f"{user.name} at {market_mw} MW" if market_mw else user.name
        yield Comparison(
            f"{who}, NPV", npv_k, worth.npv / 1000, "k€", npv_k / 100, calibrated=not market_mw
        )
        payback_years = worth.discounted_payback_years or nan
        yield Comparison(f"{who}, discounted payback", years, payback_years, "a", 0.1)
        if not market_mw:
            percent, ours = user.profit_percent, 100 * worth.profit_index
            yield Comparison(f"{who}, profit index", percent, ours, "%", percent / 100)


def _dish() -> Iterator[Comparison]:
    rate = rate_for_annuity(12.5, _YEARS) or nan
    misprint = "The paper prints 449 k€ and 41.17 %, which its own investment and cash flow belie."
    for name, investment, cash_flow, years, npv_k, percent, note in (
        ("Dishes with the ORC", 1_122_648, 120_150, 9.34, 379.2, 33.78, ""),
        ("Dishes alone", 952_000, 112_000, 8.5, 448, 47.1, misprint),
    ):
        worth = worth_of(investment, cash_flow, rate, _YEARS)
        yield Comparison(f"{name}, payback", years, worth.simple_payback_years or nan, "a", 0.01)
        yield Comparison(f"{name}, NPV", npv_k, worth.npv / 1000, "k€", 0.1)
        yield Comparison(
            f"{name}, profit index", percent, 100 * worth.profit_index, "%", 0.05, note
        )
