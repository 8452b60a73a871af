"""`heliotwin report`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import AsJson, PlantFile, option


def report(
    plant: PlantFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]", help="Recorded readings. Without any, --state is read."
        ),
    ] = None,
    state: Annotated[
        Path, option("STATE", "DIR", "The state folder of `serve`, which may be running.")
    ] = Path("heliotwin-state"),
    period: Annotated[
        str | None,
        option(
            "PERIOD",
            "WHEN",
            "A day, month or year in site time: 2025-05-19, 2025-05, 2025, yesterday, last-month, "
            "or FIRST..LAST. Default: all the readings.",
        ),
    ] = None,
    by: Annotated[
        str | None,
        option("BY", "INTERVAL", "A row for each hour, day or month. Default: to suit."),
    ] = None,
    out: Annotated[
        list[Path] | None,
        option(
            "OUT",
            "FILE",
            "An .html, .csv or .json file, or a folder for the first two; repeatable.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Sum up yield, performance and the energy and money lost to each cause."""
    from heliotwin_services.reports.command import run_report

    run_report(
        plant, files or [], state=state, period_text=period, by=by, outs=out or [], as_json=as_json
    )
