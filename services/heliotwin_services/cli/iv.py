"""`heliotwin iv`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer


def iv(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables of voltage and current, or sweep records."),
    ],
    segments: Annotated[
        int | None,
        typer.Option(
            envvar="HELIOTWIN_SEGMENTS",
            metavar="N",
            min=1,
            max=10_000,
            help="The number of bypass diodes; with it, dim segments are counted.",
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", envvar="HELIOTWIN_JSON", help="Print a JSON list.")
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            envvar="HELIOTWIN_PLOT", metavar="FILE", help="Draw the curves: .png, .svg or .pdf."
        ),
    ] = None,
) -> None:
    """Find the kinks in I–V curves, and the power that they cost."""
    from heliotwin.diagnosis.iv import analyse_sweeps
    from heliotwin_services.iv import report
    from heliotwin_services.iv.files import read_file_curves

    def warn(message: str) -> None:
        print(f"warning: {message}", file=sys.stderr)

    curves = [curve for path in files for curve in read_file_curves(path, warn)]
    analyses = analyse_sweeps([(curve.v, curve.i) for curve in curves], segments)
    analysed = list(zip(curves, analyses, strict=True))
    if plot:
        from heliotwin_services.iv.plot import save_plot

        save_plot(analysed, plot)
    print(json.dumps(report.as_json(analysed), indent=1) if as_json else report.as_table(analysed))
