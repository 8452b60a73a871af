"""`heliotwin appraise`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import AsJson, option


def appraise(
    plant: Annotated[Path | None, typer.Argument(metavar="[PLANT]", help="The plant file.")] = None,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Recorded readings, for the measured yield."),
    ] = None,
    weather: Annotated[
        str | None,
        option(
            "WEATHER",
            "FILE",
            "Model the yield over a typical year: a TMY3, EPW or PVGIS file, "
            "or greensboro, miami or sand-point.",
        ),
    ] = None,
    state: Annotated[
        Path | None, option("STATE", "DIR", "Take the measured yield from the state of `serve`.")
    ] = None,
    period: Annotated[
        str | None, option("PERIOD", "WHEN", "Only these readings, as for `report`.")
    ] = None,
    load: Annotated[
        Path | None,
        option(
            "LOAD",
            "FILE",
            "The user's needs, as month, electricity_kwh, heat_kwh: "
            "adds self-consumption and the best number of modules.",
        ),
    ] = None,
    investment: Annotated[
        float | None, option("INVESTMENT", "AMOUNT", "With a PLANT, that of its field.")
    ] = None,
    cash_flow: Annotated[
        float | None, option("CASH_FLOW", "AMOUNT", "Each year's, in place of a PLANT.")
    ] = None,
    rate: Annotated[
        str | None, option("RATE", "SHARE", "The discount rate. Default: the plant's, or 5%.")
    ] = None,
    annuity_factor: Annotated[
        float | None, option("ANNUITY_FACTOR", "FACTOR", "In place of --rate.")
    ] = None,
    years: Annotated[
        int | None,
        option("YEARS", "N", "The useful life. Default: the plant's, or 20.", min=1, max=100),
    ] = None,
    cost_curve: Annotated[
        list[float] | None,
        option("COST_CURVE", "MW", "Costs once the market has installed this much; repeatable."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Tell whether a plant pays: payback, NPV, profit index, and its best size."""
    from heliotwin_services.appraisal.command import Options, run_appraise

    options = Options(
        plant=plant,
        files=files or [],
        weather=weather,
        state=state,
        period=period,
        load=load,
        investment=investment,
        cash_flow=cash_flow,
        rate=rate,
        annuity_factor=annuity_factor,
        years=years,
        markets_mw=cost_curve or [],
    )
    run_appraise(options, as_json=as_json)
