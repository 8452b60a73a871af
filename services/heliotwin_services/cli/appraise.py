"""`heliotwin appraise`."""

from pathlib import Path
from typing import Annotated, Any

import typer


def _option(name: str, metavar: str, text: str, **limits: Any) -> Any:
    variable = f"HELIOTWIN_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=text, **limits)


def appraise(
    plant: Annotated[Path | None, typer.Argument(metavar="[PLANT]", help="The plant file.")] = None,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Recorded readings, for the measured yield."),
    ] = None,
    weather: Annotated[
        str | None,
        _option(
            "weather",
            "FILE",
            "Model the yield over a typical year: a TMY3, EPW or PVGIS file, "
            "or greensboro, miami or sand-point.",
        ),
    ] = None,
    state: Annotated[
        Path | None, _option("state", "DIR", "Take the measured yield from the state of `serve`.")
    ] = None,
    period: Annotated[
        str | None, _option("period", "WHEN", "Only these readings, as for `report`.")
    ] = None,
    load: Annotated[
        Path | None,
        _option(
            "load",
            "FILE",
            "The user's needs, as month, electricity_kwh, heat_kwh: "
            "adds self-consumption and the best number of modules.",
        ),
    ] = None,
    investment: Annotated[
        float | None, _option("investment", "AMOUNT", "With a PLANT, that of its field.")
    ] = None,
    cash_flow: Annotated[
        float | None, _option("cash-flow", "AMOUNT", "Each year's, in place of a PLANT.")
    ] = None,
    rate: Annotated[
        str | None, _option("rate", "SHARE", "The discount rate. Default: the plant's, or 5%.")
    ] = None,
    annuity_factor: Annotated[
        float | None, _option("annuity-factor", "FACTOR", "In place of --rate.")
    ] = None,
    years: Annotated[
        int | None,
        _option("years", "N", "The useful life. Default: the plant's, or 20.", min=1, max=100),
    ] = None,
    cost_curve: Annotated[
        list[float] | None,
        _option("cost-curve", "MW", "Costs once the market has installed this much; repeatable."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", envvar="HELIOTWIN_JSON", help="Print the result as JSON.")
    ] = False,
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
