"""`heliotwin calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import AsJson, PlantFile, option


def calibrate(
    plant: PlantFile,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Readings from a healthy period.")
    ],
    only: Annotated[
        str | None,
        option(
            "ONLY",
            "NAME",
            "A receiver type, a receiver or an ORC. By default, all that the data allow.",
        ),
    ] = None,
    fit: Annotated[
        str,
        option(
            "FIT",
            "KEY,KEY",
            "The parameters to fit, in place of the model's usual ones.",
            show_default=False,
        ),
    ] = "",
    points: Annotated[
        bool,
        typer.Option(
            "--points",
            envvar="HELIOTWIN_POINTS",
            help="The files are tables of steady operating points, without times.",
        ),
    ] = False,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        option("OUT", "FILE", "Write the plant-file lines here."),
    ] = None,
    plot: Annotated[
        Path | None,
        option("PLOT", "FILE", "Plot the fit: PNG, SVG, PDF."),
    ] = None,
) -> None:
    """Fit receiver types and ORCs to a site's own log, and print plant-file lines to paste."""
    from heliotwin_services.calibration.command import run

    run(
        plant,
        files,
        only=only,
        fit=fit,
        as_points=points,
        as_json=as_json,
        out=out,
        plot=plot,
    )
