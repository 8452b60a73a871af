"""`heliotwin check`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import PlantFile


def check(
    plant: PlantFile,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Data files, to see how each would be read."),
    ] = None,
) -> None:
    """Check a plant file, and show how data files would be read."""
    from heliotwin_services.checking.command import run_check

    for line in run_check(plant, files or []):
        print(line)
