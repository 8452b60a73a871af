"""Columns that complete the time beside them: AM or PM, the zone, seconds and milliseconds."""

import re
from collections.abc import Sequence

import numpy as np

from heliotwin_edge.reader.arrays import SECOND_US, to_texts
from heliotwin_edge.reader.times.candidates import Candidates
from heliotwin_edge.reader.times.stamps import parse_stamps

_SUFFIX = re.compile(
    r"[ap]\.? ?m\.?|[+-]\d\d:\d\d|z|(utc|gmt)([+-][\d:]+)?|[a-z]{1,2}[sde]t|mes?z", re.IGNORECASE
)
_PACKED_OFFSET = re.compile(r"[+-]\d{4}")


def suffixes(free: Candidates, column: int) -> tuple[int, ...]:
    """AM or PM, and the zone. Only its column's name tells +0100 from a reading."""
    following = free.after(column)
    if not (cells := free.cells(following)):
        return ()
    is_offset = free.is_called(following, "zone") and all(map(_PACKED_OFFSET.fullmatch, cells))
    if is_offset or all(map(_SUFFIX.fullmatch, cells)):
        example = parse_stamps(to_texts([f"2000-01-01 01:00 {cells[0]}"]), None)
        if example.valid[0]:
            return (following, *suffixes(free, following))
    return ()


def seconds(free: Candidates, time: Sequence[int]) -> tuple[int, ...]:
    """After a time that is written to the minute, a column that is named so."""
    column = _next(free, time)
    colons = {cell.count(":") for n in time for cell in free.cells(n)}
    fits = max(colons, default=0) == 1 and free.is_whole_within(column, 0, 59)
    return (column,) if fits and free.is_called(column, "second") else ()


def milliseconds(free: Candidates, time: Sequence[int], chosen: bool) -> tuple[int, ...]:
    """A column that is `chosen` by the settings, is named so, or starts again with each second."""
    column = _next(free, time)
    if not free.is_whole_within(column, 0, 999):
        return ()
    if any((free.stamps(n) % SECOND_US).any() for n in time):
        return ()
    values, is_new = free.numbers(column), free.steps(time)
    rises = np.diff(values) > 0
    wraps = (
        values.max() >= 100
        and len(rises) == len(is_new)
        and 0 < is_new.sum() < len(is_new)
        and (rises != is_new).all()
    )
    return (column,) if chosen or wraps or free.is_called(column, "millisecond") else ()


def _next(free: Candidates, time: Sequence[int]) -> int:
    return free.after(max(time, key=free.columns.index))
