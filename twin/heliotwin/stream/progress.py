"""How far each asset has reported, when a reading may come in parts."""

import numpy as np

from heliotwin.arrays import Ints
from heliotwin.channels import CHANNELS, Kind
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows, as_index
from heliotwin.times import NEVER_US

_MOST_CHANNELS = max(map(len, CHANNELS.values()))


class Progress:
    """An asset is `split` once some of its channels have come after their time was judged, as
    when a meter and a logger file feed it. From then on, each of its channels is waited for."""

    def __init__(self, plant: Plant, memory: Memory) -> None:
        everything = range(len(plant.ids))
        self._newest_us = memory.ints("align.newest", everything, NEVER_US, outlives_redesign=True)
        # A bit a channel: what the newest reading has so far, and what the one before it had.
        self._channels = memory.ints("align.channels", everything, outlives_redesign=True)
        self._usual = memory.ints("align.usual", everything, outlives_redesign=True)
        self._split = memory.ints("align.split", everything, outlives_redesign=True)
        self._reached_us = memory.floats(
            "align.reached", everything, np.nan, shape=(_MOST_CHANNELS,), outlives_redesign=True
        )

    def note(self, kind: Kind, rows: Rows, clock_us: int) -> None:
        """`rows` are sorted."""
        if not len(rows):
            return
        if len(late := rows.take(rows.time_us <= clock_us)):
            is_other_part = _channel_bits(kind, late) & self._channels[late.asset] == 0
            self._split[late.asset[is_other_part & (self._channels[late.asset] != 0)]] = 1
        if self._split.any():
            self._note_channels(kind, rows.take(self._split[rows.asset] > 0))
        last = np.flatnonzero(np.append(rows.asset[1:] != rows.asset[:-1], True))
        before = last[(last > 0) & (rows.asset[last - 1] == rows.asset[last])] - 1
        if len(before):
            self._note_newest(kind, rows.take(before))
            rows = rows.take(last)
        self._note_newest(kind, rows)

    def complete_us(self) -> Ints:
        """For each asset. Its newest reading counts once it has the usual channels."""
        partial = (self._usual == 0) | (self._usual & ~self._channels != 0)
        complete_us: Ints = self._newest_us - partial
        return complete_us

    def slowest_part_us(self, overdue_us: int) -> int:
        """The time that every channel of the split assets has reached, but for those overdue."""
        reached_us = self._reached_us[np.flatnonzero(self._split)]
        live_us = reached_us[reached_us > overdue_us]
        return int(live_us.min()) if len(live_us) else -NEVER_US

    def _note_channels(self, kind: Kind, rows: Rows) -> None:
        for number, name in enumerate(CHANNELS[kind]):
            given = ~np.isnan(rows.column(name))
            np.fmax.at(self._reached_us[:, number], rows.asset[given], rows.time_us[given])

    def _note_newest(self, kind: Kind, rows: Rows) -> None:
        """`rows` has at most one row an asset."""
        own = as_index(rows.asset)
        bits, known_us, had = _channel_bits(kind, rows), self._newest_us[own], self._channels[own]
        same, newer = rows.time_us == known_us, rows.time_us > known_us
        self._usual[own] = np.where(newer, had, self._usual[own])
        self._channels[own] = np.where(newer, bits, had | bits * same)
        self._newest_us[own] = np.maximum(known_us, rows.time_us)


def _channel_bits(kind: Kind, rows: Rows) -> Ints:
    bits, everywhere = np.zeros(len(rows), dtype=np.int64), 0
    for bit, name in enumerate(CHANNELS[kind]):
        if name in rows.values:
            if (missing := np.isnan(rows.values[name])).any():
                bits += (1 << bit) * ~missing
            else:
                everywhere |= 1 << bit
    return bits + everywhere
