"""An appraisal as JSON, or as tables for a terminal."""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.economics.costs import SIZE_CLASSES
from heliotwin.economics.investment import Worth, annuity_factor
from heliotwin.economics.settings import Economics
from heliotwin_services.appraisal.appraisal import Appraisal, Case
from heliotwin_services.checking.words import printable

FORMAT_VERSION = 1
_CASE_NAMES = {
    "plant": "This plant",
    "with_orc": "With ORC",
    "without_orc": "Without ORC",
    "best_size": "Best size",
}
_MONTH_LABELS = {
    "electricity_kwh": "Electricity",
    "electricity_load_kwh": "needed",
    "electricity_used_kwh": "used",
    "electricity_sold_kwh": "sold",
    "heat_kwh": "Usable heat",
    "heat_load_kwh": "needed",
    "heat_used_kwh": "used",
}


def terms_json(economics: Economics) -> dict[str, Any]:
    rate, years = economics.discount_rate, economics.years
    factor = annuity_factor(rate, years)
    return {
        "version": FORMAT_VERSION,
        "discount_rate": rate,
        "years": years,
        "annuity_factor": factor,
    }


def appraisal_json(appraisal: Appraisal) -> dict[str, Any]:
    economics = appraisal.economics
    return terms_json(economics) | {
        "site": appraisal.site,
        "basis": appraisal.basis,
        "currency": economics.currency,
        "prices_per_kwh": economics.prices._asdict(),
        "prices_are_examples": not economics.has_prices,
        "rated_kw": appraisal.rated_kw,
        "best_modules": appraisal.best_modules,
        "cases": [_case_json(appraisal, case) for case in appraisal.cases],
        "notes": appraisal.notes,
    }


def curve_json(markets_mw: Sequence[float]) -> dict[str, Any]:
    curve = [
        {"size": size.name, "market_mw": market_mw, "eur_per_w": size.eur_per_w(market_mw)}
        for size in SIZE_CLASSES
        for market_mw in markets_mw
    ]
    return {"version": FORMAT_VERSION, "cost_curve": curve}


def curve_lines(markets_mw: Sequence[float]) -> Iterator[str]:
    yield "Cost of a plant in EUR/W, by its size and by the capacity installed in Italy\n"
    rows = [["", "in 2019", *(f"at {market_mw:g} MW" for market_mw in markets_mw)]]
    for size in SIZE_CLASSES:
        rows.append([size.name, *(f"{size.eur_per_w(mw):.2f}" for mw in (None, *markets_mw))])
    yield from _table(rows)


def worth_lines(worth: Worth, economics: Economics) -> Iterator[str]:
    yield f"{_terms(economics)}\n"
    yield from _table(list(_worth_cells(worth, economics.years).items()))


def appraisal_lines(appraisal: Appraisal) -> Iterator[str]:
    economics, prices, first = appraisal.economics, appraisal.economics.prices, appraisal.cases[0]
    yield printable(f"Site {appraisal.site}, {appraisal.rated_kw:,.2f} kW, from {appraisal.basis}")
    yield printable(f"{_terms(economics)}; money in {economics.currency}") + "\n"
    columns = [_case_cells(case, economics.years) for case in appraisal.cases]
    yield from _table([[label, *(column[label] for column in columns)] for label in columns[0]])

    yield f"\n{_name(first)}, kWh"
    months = _months(appraisal, first)
    amounts = np.column_stack(list(months.values()))
    rows = [
        [name, *(f"{kwh:z,.0f}" for kwh in row)]
        for name, row in zip(
            (*calendar.month_abbr[1:], "Year"), (*amounts, amounts.sum(axis=0)), strict=True
        )
    ]
    yield from _table([["", *(_MONTH_LABELS[name] for name in months)], *rows])
    yield (
        f"\nA kWh saves {prices.electricity:g} as electricity and {prices.heat:g} as heat, "
        f"and sells for {prices.export:g}."
        + ("" if economics.has_prices else " These are examples: set yours under `economics:`.")
    )
    yield from map(printable, appraisal.notes)


def _case_json(appraisal: Appraisal, case: Case) -> dict[str, Any]:
    months = _months(appraisal, case)
    return {
        "name": case.name,
        "modules": case.modules,
        **asdict(case.worth),
        **{name: float(kwh.sum()) for name, kwh in months.items()},
        "months": [
            {"month": n + 1} | {name: float(kwh[n]) for name, kwh in months.items()}
            for n in range(12)
        ],
    }


def _months(appraisal: Appraisal, case: Case) -> dict[str, Floats]:
    made, own = case.made, case.use.own
    if (load := appraisal.load) is None:
        return {"electricity_kwh": made.electricity_kwh, "heat_kwh": made.heat_kwh}
    electricity = made.electricity_kwh, load.electricity_kwh, own.electricity_kwh, case.use.sold_kwh
    heat = made.heat_kwh, load.heat_kwh, own.heat_kwh
    return dict(zip(_MONTH_LABELS, (*electricity, *heat), strict=True))


def _name(case: Case) -> str:
    market_mw = case.name.removeprefix("market_").removesuffix("_mw")
    return _CASE_NAMES.get(case.name, f"Market {market_mw} MW")


def _case_cells(case: Case, years: int) -> dict[str, str]:
    return {
        "": _name(case),
        "Modules": f"{case.modules:,}",
        "Electricity, kWh a year": f"{case.made.electricity_kwh.sum():,.0f}",
        "Usable heat, kWh a year": f"{case.made.heat_kwh.sum():,.0f}",
        **_worth_cells(case.worth, years),
    }


def _worth_cells(worth: Worth, years: int) -> dict[str, str]:
    def payback(after_years: float | None) -> str:
        if after_years is None:
            return "never"
        return f"{after_years:.2f}" if after_years <= years else f"over {years}"

    irr = worth.internal_rate_of_return
    return {
        "Investment": f"{worth.investment:,.0f}",
        "Cash flow a year": f"{worth.cash_flow_per_year:z,.0f}",
        "Simple payback, years": payback(worth.simple_payback_years),
        "Discounted payback, years": payback(worth.discounted_payback_years),
        "Net present value": f"{worth.npv:z,.0f}",
        "Profit index": f"{worth.profit_index:z.1%}",
        "Internal rate of return": "none" if irr is None else f"{irr:z.1%}",
    }


def _terms(economics: Economics) -> str:
    rate, years = economics.discount_rate, economics.years
    factor = annuity_factor(rate, years)
    return f"Over {years} years at {100 * rate:.3g} % (annuity factor {factor:.2f})"


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Labels to the left, numbers to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join(["", label.ljust(first), *map(str.rjust, cells, widths)])
