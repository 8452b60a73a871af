"""`heliotwin iv`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import AsJson, option


def iv(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables of voltage and current, or sweep records."),
    ],
    segments: Annotated[
        int | None,
        option(
            "SEGMENTS",
            "N",
            "The number of bypass diodes; with it, dim segments are counted.",
            min=1,
            max=10_000,
        ),
    ] = None,
    as_json: AsJson = False,
    plot: Annotated[
        Path | None,
        option("PLOT", "FILE", "Draw the curves: .png, .svg or .pdf."),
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
