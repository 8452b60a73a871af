"""What `heliotwin appraise` does with its arguments."""

import json
import time
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from heliotwin.economics.investment import rate_for_annuity, worth_of
from heliotwin.economics.settings import MAX_AMOUNT, Economics, economics_of, parse_share
from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin_edge.errors import InputError as ReaderError
from heliotwin_services.appraisal import presentation
from heliotwin_services.appraisal.appraisal import appraise_plant, outlay_of
from heliotwin_services.appraisal.load_file import read_load
from heliotwin_services.appraisal.measured import measured_yields
from heliotwin_services.appraisal.yields import Yields
from heliotwin_services.plant_files import load_plant, read_settings
from heliotwin_services.reports.period import Period
from heliotwin_services.reports.records import history_in, read_records
from heliotwin_services.simulator.climates import CLIMATES

Output = tuple[dict[str, Any], Iterable[str]]

_USUAL_STATE = Path("heliotwin-state")


@dataclass(frozen=True)
class Options:
    plant: Path | None
    files: Sequence[Path]
    weather: str | None
    state: Path | None
    period: str | None
    load: Path | None
    investment: float | None
    cash_flow: float | None
    rate: str | None
    annuity_factor: float | None
    years: int | None
    markets_mw: Sequence[float]


def run_appraise(options: Options, *, as_json: bool) -> None:
    for market_mw in options.markets_mw:
        _check_range("--cost-curve", market_mw, 1, 1e7)
    document, lines = _of_plant(options.plant, options) if options.plant else _of_figures(options)
    print(json.dumps(document) if as_json else "\n".join(lines))


def _of_figures(options: Options) -> Output:
    if options.weather or options.load:
        raise InputError("--weather and --load need a PLANT")
    if options.markets_mw:
        if options.investment is not None or options.cash_flow is not None:
            raise InputError("--cost-curve goes alone or with a PLANT, whose size it needs")
        markets_mw = options.markets_mw
        return presentation.curve_json(markets_mw), presentation.curve_lines(markets_mw)
    economics = _overridden(Economics(), options)
    if economics.investment is None or options.cash_flow is None:
        raise InputError("give a PLANT, or --investment and --cash-flow, or --cost-curve")
    if options.cash_flow:
        _check_range("--cash-flow", abs(options.cash_flow), 0.01, MAX_AMOUNT)
    worth = worth_of(
        economics.investment, options.cash_flow, economics.discount_rate, economics.years
    )
    document = presentation.terms_json(economics) | asdict(worth)
    return document, presentation.worth_lines(worth, economics)


def _of_plant(path: Path, options: Options) -> Output:
    if options.cash_flow is not None:
        raise InputError("--cash-flow takes the place of a PLANT: give one or the other")
    plant = load_plant(path)
    economics = _overridden(economics_of(plant), options)
    outlay, load = outlay_of(plant, economics), None
    if options.load:
        load = read_load(options.load, read_settings(plant).for_file(options.load).decimal)
    yields = _yields(plant, economics, options)
    appraisal = appraise_plant(plant, economics, outlay, yields, load, options.markets_mw)
    return presentation.appraisal_json(appraisal), presentation.appraisal_lines(appraisal)


def _yields(plant: Plant, economics: Economics, options: Options) -> Yields:
    if options.weather:
        if options.files:
            raise InputError("give measured FILEs or --weather, not both")
        # pvlib takes seconds to import.
        from heliotwin_services.appraisal.modelled import modelled_yields
        from heliotwin_services.appraisal.weather_files import read_typical_year

        return modelled_yields(plant, economics, read_typical_year(options.weather))
    if not options.files and not options.state and not history_in(_USUAL_STATE, plant):
        raise InputError(
            "say where the yield comes from: measured FILEs, a service's --state, or --weather "
            f"with a typical-year file or one of {', '.join(CLIMATES)}"
        )
    period = None
    if options.period:
        period = Period.parse(options.period, ZoneInfo(plant.site.timezone), time.time_ns() // 1000)
    try:
        records = read_records(plant, options.files, options.state or _USUAL_STATE, period)
    except ReaderError as error:
        if len(options.files) > 1:
            raise
        raise InputError(
            f"{error}\nIf it is a typical year's weather, put --weather before it."
        ) from None
    return measured_yields(plant, economics, records)


def _overridden(economics: Economics, options: Options) -> Economics:
    changes: dict[str, float | None] = {"years": options.years or economics.years}
    if options.investment is not None:
        _check_range("--investment", options.investment, 0.01, MAX_AMOUNT)
        changes |= {"investment": options.investment, "cost_per_w": None}
    if options.rate is not None:
        if options.annuity_factor is not None:
            raise InputError("give --rate or --annuity-factor, not both")
        try:
            changes["discount_rate"] = parse_share(options.rate)
        except ValueError as error:
            raise InputError(f"--rate: {error}") from None
    if options.annuity_factor is not None:
        years = options.years or economics.years
        _check_range("--annuity-factor", options.annuity_factor, 0.5, years)
        changes["discount_rate"] = max(rate_for_annuity(options.annuity_factor, years) or 0, 0)
    return economics.model_copy(update=changes)


def _check_range(option: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InputError(f"{option}: {value:g} is not between {least:g} and {most:g}")
