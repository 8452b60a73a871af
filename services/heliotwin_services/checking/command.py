"""What `heliotwin check` does with its arguments."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from heliotwin.arrays import Bools
from heliotwin.plant.plant import Plant
from heliotwin_edge.reader import FileReport, ReadSettings, read_unsorted
from heliotwin_edge.records import Batch
from heliotwin_services.checking.file_text import describe_file, unused_keys
from heliotwin_services.checking.plant_text import describe_outputs, describe_plant
from heliotwin_services.checking.words import listed, printable
from heliotwin_services.plant_files import load_plant, read_settings


def run_check(plant_path: Path, paths: Sequence[Path]) -> Iterator[str]:
    """Lines to print. Raises `InputError` for a mistake in the plant file or an unusable file."""
    plant = load_plant(plant_path)
    settings = read_settings(plant)
    outputs = list(describe_outputs(plant))
    yield f"{plant_path} is valid."
    yield from describe_plant(plant)
    yield from outputs
    if paths:
        yield from _check_files(plant, settings, paths)


def _check_files(plant: Plant, settings: ReadSettings, paths: Sequence[Path]) -> Iterator[str]:
    reports: list[FileReport] = []
    reported: dict[str, Bools] = {}
    for batch in read_unsorted(paths, settings, reports):
        _note_channels(plant, batch, reported)
    for report in reports:
        yield from describe_file(plant, report)
    if unused := unused_keys(settings, reports):
        yield printable(f"\nUnder `columns:`, but in none of these files: {listed(unused, 20)}")


def _note_channels(plant: Plant, batch: Batch, reported: dict[str, Bools]) -> None:
    for table in batch.tables:
        asset = np.array([plant.index[name] for name in table.asset_ids])[table.asset]
        for channel, values in table.values.items():
            has = reported.setdefault(channel, np.zeros(len(plant.ids), bool))
            has[asset[~np.isnan(values)]] = True
