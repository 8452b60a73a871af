"""Holds readings until all that belongs to their time has come, and keeps the site's clock."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from heliotwin.channels import KINDS, Kind
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.readings import Sweep
from heliotwin.stream.admission import Admitted
from heliotwin.stream.front import Front
from heliotwin.stream.progress import Progress
from heliotwin.stream.rows import Rows, concatenate, sort_and_merge
from heliotwin.times import NEVER_US, SECOND_US

# Past this, late rows no longer wait for the clock's next move.
MAX_LATE_ROWS = 200_000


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
        self._allowance_us = int(plant.late_after_s * SECOND_US)
        self._state = memory.notes.setdefault(
            "align",
            {"clock": NEVER_US, "front": NEVER_US, "first": None, "candidates": [], "gateways": {}},
        )
        self._front = Front(self._state, plant.sample_period_s)
        self._progress = Progress(plant, memory)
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
        self._front.advance(times_us, now_us)
        self._sweeps += admitted.sweeps
        for kind, rows in arrived.items():
            if len(rows):
                self._pending[kind].append(rows)
                believed = rows.take(rows.time_us <= self._front.time_us)
                self._progress.note(kind, believed, self.clock_us)
        self._late_rows += int((times_us <= self.clock_us).sum())
        complete_us = min([self._complete_us(), *self._awaited_us(admitted, awaited)])
        if complete_us <= self.clock_us and self._late_rows < MAX_LATE_ROWS:
            return None
        self._state["clock"] = max(complete_us, self.clock_us)
        return self._release(self.clock_us)

    def flush(self, *, final: bool) -> Released:
        """Unless `final`, what still lacks a part that is known to come later stays."""
        parts_us = self._progress.slowest_part_us(self._overdue_us)
        if not final and parts_us < self._front.time_us:
            self._state["clock"] = max(parts_us, self.clock_us)
            return self._release(self.clock_us)
        self._state["clock"] = self._front.time_us
        return self._release(-NEVER_US)

    def drop_pending(self) -> int:
        count = self.pending
        self._pending, self._sweeps = {kind: [] for kind in KINDS}, []
        return count

    def save(self) -> None:
        for kind, parts in self._pending.items():
            self._memory.keep_rows(f"pending.{kind}", concatenate(parts))
        self._memory.keep_rows("pending.sweeps", _pack_sweeps(self._plant, self._sweeps))

    @property
    def _overdue_us(self) -> int:
        return self._front.time_us - self._allowance_us

    def _complete_us(self) -> int:
        overdue_us, complete_us = self._overdue_us, self._progress.complete_us()
        live = complete_us > overdue_us
        if self._front.first_us == NEVER_US or (
            overdue_us < self._front.first_us and not live.all()
        ):
            return NEVER_US
        # With nobody live, as at a site that sends only sweeps, the allowance alone decides.
        if not live.any():
            return overdue_us
        return min(int(complete_us[live].min()), self._progress.slowest_part_us(overdue_us))

    def _awaited_us(self, admitted: Admitted, awaited: Collection[str]) -> Iterator[int]:
        """The clock waits for a gateway that has more to send, unless that one is late already."""
        newest_us = self._state["gateways"]
        for gateway, rows in admitted.gateways:
            believed_us = rows.time_us[rows.time_us <= self._front.time_us]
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
