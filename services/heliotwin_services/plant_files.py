"""A plant file, and the data files that it describes."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from heliotwin.diagnosis.receivers.ratings import rate
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.plant import Plant
from heliotwin_edge.reader import FileReport, ReadSettings, read_batches
from heliotwin_edge.records import Batch
from heliotwin_edge.text import read_text


def load_plant(path: Path | str) -> Plant:
    return parse_plant(read_text(path), str(path))


def read_settings(plant: Plant) -> ReadSettings:
    """The plant file's `columns:` and `input:`. Raises `InputError` with the line of a mistake."""
    document = plant.document
    return ReadSettings.parse(
        document.data.get("columns"),
        document.data.get("input"),
        timezone=plant.site.timezone,
        asset_kinds={plant.ids[n]: group.kind for group in plant.groups for n in group.assets},
        rated_w=partial(_rated_w, plant),
        blame=document.error,
    )


def read_plant_data(
    plant: Plant,
    paths: Iterable[Path | str],
    reports: list[FileReport] | None = None,
    progress: Callable[[Path, int], None] | None = None,
) -> Iterator[Batch]:
    return read_batches(paths, read_settings(plant), reports=reports, progress=progress)


def _rated_w(plant: Plant, asset: str) -> float | None:
    """Roughly: it serves to tell watts from kilowatts."""
    if asset not in plant.index:
        return None
    design = plant.groups[plant.group_of[plant.index[asset]]].design
    if isinstance(design, OrcDesign):
        return design.rated_kw * 1000
    return rate(design).power_w if isinstance(design, ReceiverModel) else None
