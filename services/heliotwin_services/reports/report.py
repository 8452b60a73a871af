"""Everything that a report says, in no particular format."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan
from typing import NamedTuple

import numpy as np

from heliotwin.accounts.losses import COSTLY_KINDS
from heliotwin.arrays import Floats, Ints
from heliotwin.economics.settings import Economics
from heliotwin.plant.plant import Plant
from heliotwin_services.checking.words import KIND_NAMES, counted
from heliotwin_services.console.formats import quantity
from heliotwin_services.reports import figures
from heliotwin_services.reports.coverage import Coverage, Gap
from heliotwin_services.reports.period import Interval, Period
from heliotwin_services.reports.records import Records

# Coverage above this counts as whole: a few readings are always astray.
WHOLE = 0.99


class Loss(NamedTuple):
    cause: str
    electricity_kwh: float
    heat_kwh: float
    value: float


@dataclass(frozen=True)
class Report:
    """`total` and `intervals` have the same figures; those that no reading told are NaN."""

    plant: Plant
    economics: Economics
    records: Records
    interval: Interval
    edges_us: Ints
    total: dict[str, float]
    intervals: dict[str, Floats]
    gaps: list[Gap]
    notes: list[str]

    @property
    def period(self) -> Period:
        return self.records.period

    def loss(self, cause: str) -> Loss:
        """An empty `cause` stands for all faults together."""
        prefix = f"lost_{cause}_" if cause else "lost_"
        return Loss(cause, *(self.total[prefix + name] for name in Loss._fields[1:]))

    @property
    def losses(self) -> list[Loss]:
        """The causes that lost anything, the dearest first."""
        amounts = {cause: np.nan_to_num(self.loss(cause)[1:]) for cause in COSTLY_KINDS}
        ranked = sorted(amounts, key=lambda cause: tuple(-amounts[cause][[2, 0, 1]]))
        return [self.loss(cause) for cause in ranked if amounts[cause].any()]


def build_report(
    plant: Plant, economics: Economics, records: Records, interval: Interval | None, now_us: int
) -> Report:
    period = records.period
    interval = interval or period.usual_interval
    edges_us, ends_us = period.edges_us(interval), np.array([period.start_us, period.stop_us])
    coverage, whole = Coverage(plant, records, now_us), figures.Sums(records, ends_us)
    heat_share = figures.usable_share(whole)

    def over(edges_us: Ints) -> dict[str, Floats]:
        sums = figures.Sums(records, edges_us)
        return (
            figures.output_figures(sums, economics.prices)
            | coverage.shares(edges_us)
            | figures.loss_figures(sums, economics.prices, heat_share)
        )

    total = {name: float(column[0]) for name, column in over(ends_us).items()}
    notes = [
        *_coverage_notes(coverage, period, total),
        *measurement_notes(records),
        *_heat_notes(total),
        *_learning_notes(total),
        _price_note(economics, total, heat_share),
    ]
    return Report(
        plant, economics, records, interval, edges_us, total, over(edges_us), coverage.gaps(), notes
    )


def measurement_notes(records: Records) -> Iterator[str]:
    """Why the sums may not be all that the plant gave, though readings came."""

    def total(name: str) -> float:
        return float(np.nansum(records.column(name)))

    for form, name in (("electric", "Electricity"), ("heat", "Heat")):
        if 0 < (metered_kwh := total(f"{form}_light_kwh")) < WHOLE * total("light_kwh"):
            yield (
                f"{name} was measured for {metered_kwh / total('light_kwh'):.0%} of the sunlight "
                "on the receivers that reported; what the rest gave is in no total."
            )
    if doubted := sorted({each.asset for each in records.alarms if each.kind == "sensor_fault"}):
        yield (
            f"A sensor was at fault on {counted(len(doubted), 'asset')}, the first {doubted[0]}. "
            "What it misread counts as no loss, but may be in the totals."
        )
    if uncounted := round(total("uncounted_rows")):
        yield f"{counted(uncounted, 'reading')} came too late for their day, and are in no total."
    yield from records.notes


def _coverage_notes(coverage: Coverage, period: Period, total: dict[str, float]) -> Iterator[str]:
    if coverage.until_us < period.stop_us:
        until = period.local(coverage.until_us)
        yield f"The period is not over: this is how it stood at {until:%Y-%m-%d %H:%M}."
    if total["coverage"] < WHOLE:
        daylight = total["daylight_coverage"]
        by_day = "" if isnan(daylight) else f", and {daylight:.1%} of the daylight"
        yield f"Readings cover {total['coverage']:.1%} of the time{by_day}. Gaps are not filled."
    for kind in coverage.never_reported:
        left_out = "" if kind in coverage.kinds else ", and the coverage leaves them out"
        yield f"No {KIND_NAMES[kind]} reported{left_out}."


def _heat_notes(total: dict[str, float]) -> Iterator[str]:
    if total["usable_heat_kwh"] > total["heat_kwh"] + 0.005 * abs(total["heat_kwh"]):
        yield "Usable heat exceeds all heat, because coolant below 40 °C lost more than it gained."


def _learning_notes(total: dict[str, float]) -> Iterator[str]:
    gaps = [
        f"{quantity(abs(kwh) * 1000, 'Wh')} {'less' if kwh > 0 else 'more'} {form}"
        for form in ("electricity", "heat")
        if abs(kwh := total[f"learning_shortfall_{form}_kwh"]) >= 0.001
    ]
    if gaps:
        yield (
            f"While baselines were being learned, the plant gave {' and '.join(gaps)} than its "
            "design. That is in the expected figures, and in no loss."
        )


def _price_note(economics: Economics, total: dict[str, float], heat_share: float) -> str:
    prices, unit = economics.prices, f"{economics.currency}/kWh"
    stated = f"electricity at {prices.electricity:g} and usable heat at {prices.heat:g} {unit}"
    note = f"Money counts {stated}."
    if not economics.has_prices:
        note += " These are example prices: set yours in the plant file, under economics."
    if total["lost_heat_kwh"] > 0 and economics.prices.heat:
        note += f" Of heat lost, {heat_share:.0%} counts as usable, as of the heat delivered."
    return note
