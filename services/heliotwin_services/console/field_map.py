"""The field as a schematic: a cell for each asset, or for each block of assets in a large site."""

from dataclasses import dataclass

import numpy as np

from heliotwin.channels import Kind
from heliotwin_services.api.conditions import Condition, Survey
from heliotwin_services.console import words
from heliotwin_services.console.formats import UNKNOWN, counted, reading
from heliotwin_services.stores.history import History

MAX_ASSETS_SHOWN_SINGLY = 200
MAX_BLOCKS = 130
# The value that stands for an asset: the first of these that it has.
HEADLINE_CHANNELS: dict[Kind, tuple[str, ...]] = {
    "weather": ("dni_w_m2", "poa_w_m2", "ghi_w_m2", "t_air_c"),
    "tracker": ("pointing_error_deg",),
    "receiver": ("p_dc_w", "heat_w", "t_out_c"),
    "tank": ("t_top_c", "t_bottom_c"),
    "orc": ("p_el_w", "t_hot_in_c"),
}
_ORDER: tuple[Kind, ...] = ("receiver", "tracker", "orc", "tank", "weather")


@dataclass(frozen=True)
class Cell:
    """`path` is below the site's own; `title` names the cell in full."""

    path: str
    title: str
    condition: str
    label: str = ""
    value: str = ""


@dataclass(frozen=True)
class Zone:
    """Loose `cells`, or `mounts`: each a tracker with its receivers."""

    title: str
    cells: list[Cell]
    mounts: list[tuple[Cell, list[Cell]]]
    in_blocks: bool = False


def field_zones(survey: Survey, history: History) -> list[Zone]:
    plant = survey.plant
    cells = {
        asset: cell
        for kind, assets in plant.assets.items()
        if len(assets) <= MAX_ASSETS_SHOWN_SINGLY
        for asset, cell in zip(assets, _cells(survey, history, kind), strict=True)
    }
    zones, trackers, receivers = [], plant.assets["tracker"], plant.assets["receiver"]
    if trackers and max(len(trackers), len(receivers)) <= MAX_ASSETS_SHOWN_SINGLY:
        mounts = [
            (
                cells.pop(tracker),
                [cells.pop(n) for n in np.flatnonzero(plant.tracker_of == tracker).tolist()],
            )
            for tracker in trackers
        ]
        zones.append(Zone("Trackers and their receivers", [], mounts))
    for kind in _ORDER:
        assets = plant.assets[kind]
        if len(assets) > MAX_ASSETS_SHOWN_SINGLY:
            zones.append(_blocks(survey, kind))
        elif loose := [cells[asset] for asset in assets if asset in cells]:
            zones.append(Zone(words.KINDS[kind] + "s" * (len(loose) > 1), loose, []))
    return zones


def _cells(survey: Survey, history: History, kind: Kind) -> list[Cell]:
    plant, assets = survey.plant, survey.find(kind)
    _, values = history.latest(kind, assets)
    cells = []
    for place, asset in enumerate(assets.tolist()):
        name, tracker = plant.ids[asset], plant.tracker_of[asset]
        condition = Condition(survey.conditions[asset]).word
        shown = (
            reading(values[channel][place], channel)
            for channel in HEADLINE_CHANNELS[kind]
            if channel in values and np.isfinite(values[channel][place])
        )
        value = next(shown, "" if kind == "tracker" else UNKNOWN)
        label = name.removeprefix(plant.ids[tracker]).lstrip("-_") if tracker >= 0 else name
        title = f"{name}: {words.CONDITIONS[condition]}"
        cells.append(Cell(f"assets/{name}", title, condition, label or name, value))
    return cells


def _blocks(survey: Survey, kind: Kind) -> Zone:
    """Each block takes the worst condition among its assets."""
    assets, ids = survey.plant.assets[kind], survey.plant.ids
    size = -(-len(assets) // MAX_BLOCKS)
    cells = []
    for start in assets[::size]:
        stop = min(start + size, assets.stop)
        conditions = survey.conditions[start:stop]
        worst = Condition(conditions.max())
        count = np.count_nonzero(conditions == worst)
        title = f"{ids[start]} to {ids[stop - 1]}: {count} × {words.CONDITIONS[worst.word]}"
        cells.append(Cell(f"assets?first={ids[start]}&last={ids[stop - 1]}", title, worst.word))
    return Zone(
        f"{counted(len(assets), words.KINDS[kind].lower())}, {size} a cell", cells, [], True
    )
