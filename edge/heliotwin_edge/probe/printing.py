"""Tables for a terminal."""

import math
from collections.abc import Sequence

from heliotwin_edge.records import MODES


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(f"  {'  '.join(map(str.ljust, row, widths))}".rstrip())


def show_value(channel: str, value: float) -> str:
    if math.isnan(value):
        return "missing"
    return MODES[int(value)] if channel == "mode" and value in range(len(MODES)) else f"{value:.8g}"
