"""`heliotwin replay`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import AsJson, InfluxCa, PlantFile, option


def replay(
    plant: PlantFile,
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Logger exports, CSV, JSON Lines or .xlsx, in any order."
        ),
    ],
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        option("OUT", "DIR", "Write measured, expected and derived values to DIR/KIND.csv."),
    ] = None,
    influx: Annotated[
        str | None,
        option(
            "INFLUX", "URL", "Also store all that `serve` would, at http[s]://HOST:PORT[/DATABASE]."
        ),
    ] = None,
    influx_ca: InfluxCa = None,
) -> None:
    """Run the twin over recorded files, and list its alarms. Nobody is notified."""
    from heliotwin_services.replay.command import run_replay

    run_replay(plant, files, as_json=as_json, out=out, influx=influx, influx_ca=influx_ca)
