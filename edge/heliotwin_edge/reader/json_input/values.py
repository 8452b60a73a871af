"""The times and numbers in JSON records."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache

import numpy as np

from heliotwin_edge.reader.arrays import Bools, Floats, Texts, to_texts
from heliotwin_edge.reader.table.cells import MAX_CELL_BYTES
from heliotwin_edge.reader.times.stamps import LATEST_US, Stamps, parse_stamps, unix_us
from heliotwin_edge.reader.values.numbers import STATE_CHANNELS, AmbiguousNumberError, Numbers

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_NUMERIC = {float, int, type(None)}


def read_times(values: Sequence[object], date_order: str | None) -> Stamps:
    count = len(values)
    stamps = Stamps(np.zeros(count, np.int64), np.ones(count, bool), np.ones(count, bool))
    iso = [_iso(each) if type(each) is str and len(each) < 40 else None for each in values]
    if None not in iso:
        stamps.time_us[:], stamps.zoned[:] = zip(*iso, strict=True) if iso else ((), ())
        return stamps
    is_number = np.array([type(each) in (int, float) and 0 <= each < 1e19 for each in values])  # type: ignore[operator]
    numbers, others = np.flatnonzero(is_number), np.flatnonzero(~is_number)
    time_us = unix_us(np.array([values[n] for n in numbers.tolist()], float))
    stamps.time_us[numbers], stamps.valid[numbers] = time_us, time_us < LATEST_US
    if len(others):
        read = parse_stamps(_as_cells([values[n] for n in others.tolist()]), date_order)
        stamps.time_us[others], stamps.valid[others] = read.time_us, read.valid
        stamps.zoned[others] = read.zoned
    return stamps


@lru_cache(maxsize=256)
def _iso(text: str) -> tuple[int, bool] | None:
    """The common case, at a cost that suits a message of one row."""
    if text[4:5] != "-" or not "1900" <= text < "2200":
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    since = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
    return since // _MICROSECOND, moment.tzinfo is not None


def read_numbers(values: Sequence[object], channel: str, numbers: Numbers) -> tuple[Floats, Bools]:
    """Also says which values are unreadable. A number may come as text."""
    if set(map(type, values)) <= _NUMERIC:
        try:
            return numbers.without_sentinels(np.array(values, float)), np.zeros(len(values), bool)
        except OverflowError:
            pass
    texts = _as_cells(values)
    try:
        return (
            numbers.read_states(texts, channel)
            if channel in STATE_CHANNELS
            else numbers.read(texts)
        )
    except AmbiguousNumberError:
        return np.full(len(values), np.nan), np.ones(len(values), bool)


def _as_cells(values: Sequence[object]) -> Texts:
    texts = ("?!" if isinstance(each, list | dict) else str(each).strip() for each in values)
    return to_texts([text if len(text) < MAX_CELL_BYTES else "?!" for text in texts])
