"""What `heliotwin check` does with its arguments."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from heliotwin.plant.plant import Plant
from heliotwin_edge.reader import FileReport, ReadSettings, read_unsorted
from heliotwin_services.checking.coverage_text import Reported, describe_needs
from heliotwin_services.checking.file_text import describe_file, unused_keys
from heliotwin_services.checking.plant_text import describe_outputs, describe_plant
from heliotwin_services.checking.words import printable
from heliotwin_services.plant_files import load_plant, read_settings


def run_check(plant_path: Path, paths: Sequence[Path]) -> Iterator[str]:
    """Lines to print. Raises `InputError` for a mistake in the plant file or an unusable file."""
    plant = load_plant(plant_path)
    settings = read_settings(plant)
    outputs = list(describe_outputs(plant))
    yield f"{plant_path} is valid."
    yield from describe_plant(plant)
    yield from outputs
    yield from _check_files(plant, settings, paths) if paths else describe_needs(plant)


def _check_files(plant: Plant, settings: ReadSettings, paths: Sequence[Path]) -> Iterator[str]:
    reports: list[FileReport] = []
    reported = Reported(plant)
    for batch in read_unsorted(paths, settings, reports):
        reported.note_sweeps(curve.asset for curve in batch.curves)
        for table in batch.tables:
            asset = np.array([plant.index[name] for name in table.asset_ids])[table.asset]
            for channel, values in table.values.items():
                reported.note(channel, asset[~np.isnan(values)])
    for report in reports:
        yield from describe_file(plant, report)
    yield ""
    if unused := unused_keys(settings, reports):
        yield printable(unused)
    yield from list(reported.gaps()) or ["Every check has the channels that it needs."]
