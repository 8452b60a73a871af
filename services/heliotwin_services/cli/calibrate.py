"""`heliotwin calibrate`."""

from pathlib import Path
from typing import Annotated

import typer


def calibrate(
    plant: Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")],
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Readings from a healthy period.")
    ],
    only: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            envvar="HELIOTWIN_ONLY",
            help="A receiver type, a receiver or an ORC. By default, all that the data allow.",
        ),
    ] = None,
    fit: Annotated[
        str,
        typer.Option(
            metavar="KEY,KEY",
            envvar="HELIOTWIN_FIT",
            show_default=False,
            help="The parameters to fit, in place of the model's usual ones.",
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
    json_output: Annotated[
        bool, typer.Option("--json", envvar="HELIOTWIN_JSON", help="Print JSON only.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", envvar="HELIOTWIN_OUT", help="Write the plant-file lines here."
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", envvar="HELIOTWIN_PLOT", help="Plot the fit: PNG, SVG, PDF."),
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
        json_output=json_output,
        out=out,
        plot=plot,
    )
