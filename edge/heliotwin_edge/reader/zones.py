"""Time zones, and local time through both clock changes."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from heliotwin_edge.reader.arrays import MINUTE_US, Bools, Ints

# Clocks change only on a quarter of an hour.
_QUARTER_US = 15 * MINUTE_US
_QUARTERS_A_DAY = 96
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Wider than the time that any clock change repeats.
_REPEAT_SPAN_US = 16 * _QUARTER_US


def parse_zone(name: str) -> tzinfo:
    """A name such as Europe/Vienna, or a fixed offset such as UTC+1. Raises `ValueError`."""
    name = name.strip().replace("−", "-")
    try:
        if match := _OFFSET.fullmatch(name):
            offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return timezone(-offset if match[1] == "-" else offset)
        return UTC if name.upper() in ("UTC", "GMT", "Z") else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone such as Europe/Vienna or UTC+1") from None


def utc_candidates(local_us: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """The UTC time of each local time, by the offset before and after any clock change.

    They are equal for most times. In the hour that autumn repeats the first is the earlier, and
    in the hour that spring skips it is the later.
    """
    if isinstance(zone, timezone):
        utc_us = local_us - _offset_us(0, zone, 0)
        return utc_us, utc_us
    quarters, index = np.unique(local_us // _QUARTER_US, return_inverse=True)
    days, day_of = np.unique(quarters // _QUARTERS_A_DAY, return_inverse=True)
    starts = (days * _QUARTERS_A_DAY).tolist()
    at_start = np.array([_offset_us(start, zone, 0) for start in starts], np.int64)
    at_end = np.array([_offset_us(start + _QUARTERS_A_DAY, zone, 1) for start in starts], np.int64)
    offsets = np.stack([at_start[day_of]] * 2)
    for n in np.flatnonzero((at_start != at_end)[day_of]):
        offsets[:, n] = [_offset_us(int(quarters[n]), zone, fold) for fold in (0, 1)]
    return local_us - offsets[0][index], local_us - offsets[1][index]


def _offset_us(quarter: int, zone: tzinfo, fold: int) -> int:
    moment = (_EPOCH + timedelta(minutes=15 * quarter)).replace(tzinfo=zone, fold=fold)
    return (moment.utcoffset() or timedelta()) // timedelta(microseconds=1)


@dataclass
class RepeatedHour:
    """Tells the two passes through autumn's repeated hour apart by the order of a file's rows.

    A row is in the file's second pass if its asset has already reached that time of the hour, or
    has stepped back in it.
    """

    # By night and asset: the furthest time reached, and whether the clock has stepped back.
    progress: dict[str, tuple[int, bool]] = field(default_factory=dict)
    repeats: int = 0
    shuffled: bool = False

    def is_later(
        self, local_us: Ints, asset: Ints, asset_ids: list[str], newest_first: bool
    ) -> Bools:
        """For rows in the repeated hour, in the file's order: whether the clocks had changed."""
        night = (local_us + 48 * _QUARTER_US) // (_QUARTERS_A_DAY * _QUARTER_US)
        order = np.lexsort((asset, night))
        breaks = np.flatnonzero((np.diff(asset[order]) != 0) | (np.diff(night[order]) != 0)) + 1
        second = np.zeros(len(local_us), bool)
        for rows in np.split(order, breaks):
            key = f"{night[rows[0]]}/{asset_ids[asset[rows[0]]]}"
            second[rows] = self._second_pass(key, local_us[rows] * (-1 if newest_first else 1))
        self.repeats += int(second.sum())
        return second ^ newest_first

    def _second_pass(self, key: str, time_us: Ints) -> Bools:
        reached, stepped_back = self.progress.get(key, (int(time_us[0]) - _REPEAT_SPAN_US, False))
        furthest = np.maximum.accumulate(np.r_[reached, time_us])
        stepped = np.logical_or.accumulate(time_us < furthest[:-1]) | stepped_back
        self.shuffled |= int((np.diff(time_us) < 0).sum()) > 1
        self.progress[key] = (int(furthest[-1]), bool(stepped[-1]))
        second: Bools = stepped | (time_us == furthest[:-1])
        return second
