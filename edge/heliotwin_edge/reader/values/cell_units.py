"""Cells that carry their own unit, such as `21.5 °C`, as a spreadsheet's formats export them."""

import re
from contextlib import suppress

import numpy as np

from heliotwin_edge.reader.arrays import Bools, Floats, Texts, to_str, to_texts
from heliotwin_edge.reader.values.numbers import Numbers
from heliotwin_edge.units import converter

_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,]*\d)\s*([^\d\s.,].*)")


def read_with_units(
    texts: Texts, values: Floats, bad: Bools, channel: str, numbers: Numbers
) -> tuple[Floats, Bools]:
    """Reads those `bad` cells whose unit fits the channel."""
    by_unit: dict[str, dict[int, str]] = {}
    for row in np.flatnonzero(bad).tolist():
        if match := _NUMBER_AND_UNIT.fullmatch(to_str(texts[row])):
            by_unit.setdefault(match[2], {})[row] = match[1]
    values, bad = values.copy(), bad.copy()
    for unit, cells in by_unit.items():
        with suppress(ValueError):
            convert = converter(unit, channel)
            raw, unreadable = numbers.read(to_texts(list(cells.values())))
            values[list(cells)], bad[list(cells)] = convert(raw), unreadable
    return values, bad
