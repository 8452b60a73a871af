"""Holds readings until all that belongs to their time has come, and keeps the site's clock."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Ints
from heliotwin.channels import CHANNELS, KINDS, Kind
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.readings import Sweep
from heliotwin.stream.admission import Admitted
from heliotwin.stream.rows import Rows, concatenate, distinct, sort_and_merge
from heliotwin.times import HOUR_US, NEVER_US, SECOND_US

# Past this, late rows no longer wait for the clock's next move.
MAX_LATE_ROWS = 200_000
# A leap of the clock needs this many distinct times beyond it, or the wall clock's agreement.
_WITNESSES = 3
_MAX_CANDIDATES = 100


@dataclass(frozen=True)
class Released:
    """Sorted rows and sweeps. Any after the clock are lone leaps, to be stored but not judged."""

    rows: dict[Kind, Rows]
    sweeps: list[Sweep]


class Aligner:
    """The clock is the time up to which every live asset has reported, but it trails the newest
    reading by no more than `late_after_s`."""

    def __init__(self, plant: Plant, memory: Memory) -> None:
        self._plant, self._memory = plant, memory
        everything = range(len(plant.ids))
        self._allowance_us = int(plant.late_after_s * SECOND_US)
        self._leap_us = max(HOUR_US, int(10 * plant.sample_period_s * SECOND_US))
        self._newest_us = memory.ints("align.newest", everything, NEVER_US, outlives_redesign=True)
        # A bit a channel: what the newest reading has so far, and what the one before it had.
        self._channels = memory.ints("align.channels", everything, outlives_redesign=True)
        self._usual = memory.ints("align.usual", everything, outlives_redesign=True)
        self._state = memory.notes.setdefault(
            "align",
            {"clock": NEVER_US, "front": NEVER_US, "first": None, "candidates": [], "gateways": {}},
        )
        self._pending = {kind: [memory.rows(f"pending.{kind}")] for kind in KINDS}
        self._sweeps = _unpack_sweeps(plant, memory.rows("pending.sweeps"))
        self._late_rows = 0

    @property
    def clock_us(self) -> int:
        return int(self._state["clock"])

    @property
    def pending(self) -> int:
        return len(self._sweeps) + sum(
            len(rows) for each in self._pending.values() for rows in each
        )

    def add(
        self, admitted: Admitted, now_us: int | None, awaited: Collection[str]
    ) -> Released | None:
        """Take readings in, and give out what they complete."""
        arrived = {kind: sort_and_merge(concatenate(each)) for kind, each in admitted.rows.items()}
        sweep_us = np.array([sweep.time_us for sweep in admitted.sweeps], dtype=np.int64)
        times_us = np.concatenate([sweep_us, *(rows.time_us for rows in arrived.values())])
        self._advance_front(times_us, now_us)
        self._sweeps += admitted.sweeps
        for kind, rows in arrived.items():
            if len(rows):
                self._pending[kind].append(rows)
                self._note_progress(kind, rows.take(rows.time_us <= self._state["front"]))
        self._late_rows += int((times_us <= self.clock_us).sum())
        complete_us = min([self._complete_us(), *self._awaited_us(admitted, awaited)])
        if complete_us <= self.clock_us and self._late_rows < MAX_LATE_ROWS:
            return None
        self._state["clock"] = max(complete_us, self.clock_us)
        return self._release(self.clock_us)

    def flush(self) -> Released:
        self._state["clock"] = self._state["front"]
        return self._release(-NEVER_US)

    def drop_pending(self) -> int:
        count = self.pending
        self._pending, self._sweeps = {kind: [] for kind in KINDS}, []
        return count

    def save(self) -> None:
        for kind, parts in self._pending.items():
            self._memory.keep_rows(f"pending.{kind}", concatenate(parts))
        self._memory.keep_rows("pending.sweeps", _pack_sweeps(self._plant, self._sweeps))

    def _advance_front(self, times_us: Ints, now_us: int | None) -> None:
        """The front is the newest time that can be believed: one stray date does not move it."""
        state = self._state
        if not len(times_us):
            return
        if state["first"] is None:
            state["first"] = state["front"] = int(times_us.min())
        ahead = np.union1d(
            distinct(times_us[times_us > state["front"]]),
            np.array(state["candidates"], dtype=np.int64),
        )
        leaps = np.flatnonzero(np.diff(ahead, prepend=state["front"]) > self._leap_us)
        for number, run in enumerate(np.split(ahead, leaps)):
            is_now = len(run) and now_us is not None and abs(run[0] - now_us) < self._leap_us
            if len(run) and (number == 0 or len(run) >= _WITNESSES or is_now):
                state["front"] = int(run[-1])
        state["candidates"] = ahead[ahead > state["front"]][:_MAX_CANDIDATES].tolist()

    def _note_progress(self, kind: Kind, rows: Rows) -> None:
        if not len(rows):
            return
        last = np.flatnonzero(np.append(rows.asset[1:] != rows.asset[:-1], True))
        before = last[(last > 0) & (rows.asset[last - 1] == rows.asset[last])] - 1
        for newest in (rows.take(before), rows.take(last) if len(before) else rows):
            bits, everywhere = np.zeros(len(newest), dtype=np.int64), 0
            for bit, name in enumerate(CHANNELS[kind]):
                if name in newest.values:
                    if (missing := np.isnan(newest.values[name])).any():
                        bits += (1 << bit) * ~missing
                    else:
                        everywhere |= 1 << bit
            bits += everywhere
            known_us = self._newest_us[newest.asset]
            same, newer = newest.time_us == known_us, newest.time_us > known_us
            self._channels[newest.asset[same]] |= bits[same]
            moved = newest.asset[newer]
            self._usual[moved] = self._channels[moved]
            self._channels[moved] = bits[newer]
            self._newest_us[moved] = newest.time_us[newer]

    def _complete_us(self) -> int:
        """A reading may come in parts: it counts once it has its usual channels."""
        state = self._state
        if state["first"] is None:
            return NEVER_US
        overdue_us = state["front"] - self._allowance_us
        partial = (self._usual == 0) | (self._usual & ~self._channels != 0)
        progress_us = self._newest_us - partial
        live = progress_us > overdue_us
        if overdue_us < state["first"] and not live.all():
            return NEVER_US
        # With nobody live, as at a site that sends only sweeps, the allowance alone decides.
        return int(progress_us[live].min()) if live.any() else int(overdue_us)

    def _awaited_us(self, admitted: Admitted, awaited: Collection[str]) -> Iterator[int]:
        """The clock waits for a gateway that has more to send, unless that one is late already."""
        newest_us = self._state["gateways"]
        for gateway, rows in admitted.gateways:
            believed_us = rows.time_us[rows.time_us <= self._state["front"]]
            newest_us[gateway] = int(believed_us.max(initial=newest_us.get(gateway, NEVER_US)))
        for gateway in awaited:
            reached_us = newest_us.get(gateway, self.clock_us)
            if reached_us >= self.clock_us - self._allowance_us:
                yield reached_us - 1

    def _release(self, until_us: int) -> Released:
        released = {}
        for kind, parts in self._pending.items():
            rows = concatenate(parts)
            due = rows.time_us <= until_us
            released[kind] = sort_and_merge(rows.take(due))
            self._pending[kind] = [rows.take(~due)]
        # Nothing tells when a time's sweeps are all in, so they wait for the clock to pass them.
        sweeps = {(each.time_us, each.asset): each for each in reversed(self._sweeps)}
        self._sweeps = [each for each in sweeps.values() if each.time_us >= until_us]
        self._late_rows = 0
        return Released(released, [sweeps[key] for key in sorted(sweeps) if key[0] < until_us])


def _pack_sweeps(plant: Plant, sweeps: list[Sweep]) -> Rows:
    """A row a point, with `first` marking where each sweep starts."""
    return concatenate(
        [
            Rows(
                np.full(len(each.v), each.time_us),
                np.full(len(each.v), plant.index[each.asset]),
                {"v": each.v, "i": each.i, "first": 1.0 * (np.arange(len(each.v)) == 0)},
            )
            for each in sweeps
        ]
    )


def _unpack_sweeps(plant: Plant, points: Rows) -> list[Sweep]:
    starts = np.flatnonzero(points.column("first") == 1)
    parts = (points.take(part) for part in np.split(np.arange(len(points)), starts)[1:])
    return [
        Sweep(int(each.time_us[0]), plant.ids[each.asset[0]], each.values["v"], each.values["i"])
        for each in parts
    ]
