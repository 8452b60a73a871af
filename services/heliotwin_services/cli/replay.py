"""`heliotwin replay`."""

from pathlib import Path
from typing import Annotated

import typer


def replay(
    plant: Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")],
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Logger exports, CSV, JSON Lines or .xlsx, in any order."
        ),
    ],
    as_json: Annotated[
        bool, typer.Option("--json", envvar="HELIOTWIN_JSON", help="Print the result as JSON.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            envvar="HELIOTWIN_OUT",
            help="Write measured, expected and derived values to DIR/KIND.csv.",
        ),
    ] = None,
    influx: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="HELIOTWIN_INFLUX",
            help="Also store all that `serve` would, at http[s]://HOST:PORT[/DATABASE].",
        ),
    ] = None,
    influx_ca: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            envvar="HELIOTWIN_INFLUX_CA",
            help="The authority that signed InfluxDB.",
        ),
    ] = None,
) -> None:
    """Run the twin over recorded files, and list its alarms. Nobody is notified."""
    from heliotwin_services.replay.command import run_replay

    run_replay(plant, files, as_json=as_json, out=out, influx=influx, influx_ca=influx_ca)
