"""The work of `heliotwin calibrate`."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from heliotwin.errors import InputError
from heliotwin_services.calibration.presentation import as_record, as_text, plant_lines
from heliotwin_services.calibration.subjects import calibrate_plant
from heliotwin_services.plant_files import load_plant

_PLOT_FORMATS = (".png", ".svg", ".pdf")


def run(
    plant_path: Path,
    files: Sequence[Path],
    *,
    only: str | None,
    fit: str,
    as_points: bool,
    as_json: bool,
    out: Path | None,
    plot: Path | None,
) -> None:
    if plot and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"--plot {plot}: the name must end in {', '.join(_PLOT_FORMATS)}")
    for option, target in (("--out", out), ("--plot", plot)):
        if target and not target.parent.is_dir():
            raise InputError(f"{option} {target}: there is no folder {target.parent}")
        if target and target.resolve() in [path.resolve() for path in (plant_path, *files)]:
            raise InputError(f"{option} {target}: that would overwrite an input")
    plant = load_plant(plant_path)
    names = list(dict.fromkeys(fit.replace(",", " ").split()))
    outcome = calibrate_plant(plant, files, only=only, fit=names, as_points=as_points)
    for warning in outcome.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    print(json.dumps(as_record(plant, outcome), indent=2) if as_json else as_text(plant, outcome))
    try:
        if out:
            out.write_text(plant_lines(plant, outcome.fitted), encoding="utf-8")
        if plot:
            from heliotwin_services.calibration.plot import save_plot  # Matplotlib is slow to load

            save_plot(outcome.fitted, plot)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
