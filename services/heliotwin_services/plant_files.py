"""A plant file, and the data files that it describes."""

from pathlib import Path

from heliotwin.plant.parse import parse_plant
from heliotwin.plant.plant import Plant
from heliotwin_edge.text import read_text


def load_plant(path: Path | str) -> Plant:
    return parse_plant(read_text(path), str(path))
