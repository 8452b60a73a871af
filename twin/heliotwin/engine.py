"""The twin itself: readings in, results and alarms out. It has no network and no clock."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from heliotwin.accounts.rollups import Rollups
from heliotwin.accounts.totals import Totals
from heliotwin.alarms.actions import Action
from heliotwin.alarms.alarm import Alarm
from heliotwin.alarms.book import AlarmBook
from heliotwin.alarms.finding import Verdicts
from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.diagnosis.pipeline import Diagnosis
from heliotwin.memory import Memory
from heliotwin.plant.plant import Plant
from heliotwin.readings import Readings, Sweep
from heliotwin.results import Step
from heliotwin.stream.admission import Roll, admit
from heliotwin.stream.aligner import Aligner, Released
from heliotwin.times import NEVER_US, SECOND_US


@dataclass(frozen=True)
class Status:
    """A value for each asset, in the order of `Plant.ids`. A time that is none is `NEVER_US`."""

    last_seen_us: Ints
    learning: Bools
    maintenance_until_us: Ints
    # A receiver's learned R_th as a factor on its design value; else NaN.
    r_th_baseline: Floats


class Engine:
    """One site's twin. Not safe for use from two threads at once.

    The same readings give the same alarms however they are batched or repeated, and wherever a
    `snapshot` cuts them. A snapshot taken with another plant file keeps what still applies.
    """

    def __init__(self, plant: Plant, snapshot: bytes | None = None) -> None:
        self.plant = plant
        self._memory = memory = Memory(plant, snapshot)
        self._roll = Roll(plant)
        self._aligner = Aligner(plant, memory)
        self._book = AlarmBook(plant, memory, self._aligner.clock_us)
        self._diagnosis = Diagnosis(plant, memory, self._book.register.maintenance_until_us)
        self._totals = Totals(plant, memory)
        self._rollups = Rollups(plant, memory)

    @property
    def clock_us(self) -> int | None:
        """The data time up to which the site has been judged."""
        return None if self._aligner.clock_us == NEVER_US else self._aligner.clock_us

    @property
    def pending(self) -> int:
        """How many readings are held for the rest of their moment to arrive."""
        return self._aligner.pending

    def feed(
        self,
        readings: Sequence[Readings] = (),
        sweeps: Sequence[Sweep] = (),
        *,
        now_us: int | None = None,
        awaited: Collection[str] = (),
    ) -> Step:
        """Take readings in, and judge all that is complete. A call costs some milliseconds, so
        large batches are much faster. With `now_us`, readings from the future are set aside.
        The clock does not run ahead of `awaited` gateways, which are known to have more."""
        admitted = admit(self._roll, readings, sweeps, now_us)
        for gateway, rows in admitted.gateways:
            self._diagnosis.silence.note_gateway(gateway, rows.asset)
        since_us = self._aligner.clock_us
        released = self._aligner.add(admitted, now_us, awaited)
        step = Step() if released is None else self._judge(released, since_us)
        step.rejections += admitted.rejections
        return step

    def flush(self, *, final: bool = False) -> Step:
        """Judge what is held, because the stream is idle or, if `final`, at its end. Unless it is
        final, a reading whose other part is known to come later goes on waiting for it."""
        since_us = self._aligner.clock_us
        step = self._judge(self._aligner.flush(final=final), since_us)
        if final:
            self._finish_rollups(step)
        return step

    def notice_silence(self, silent_s: float) -> Step:
        """Nothing at all has arrived for this long, which data time alone cannot show."""
        if self.clock_us is None:
            return Step()
        overdue = self.pending and silent_s >= self.plant.late_after_s
        step = self.flush(final=True) if overdue else Step()
        now_us = self._aligner.clock_us + int(silent_s * SECOND_US)
        verdicts: Verdicts = []
        self._diagnosis.silence.judge(now_us, verdicts)
        self._book.record(verdicts, now_us)
        self._book.register.cases.covering.settle()
        step.events += self._book.take_events()
        if verdicts:
            self._finish_rollups(step)
        return step

    def act(self, action: Action) -> Step:
        """Raises KeyError for an unknown target and `InputError` for an impossible action, and
        then changes nothing."""
        if action.name == "reset_baseline":
            asset = self._book.handling.asset(action.target)
            self._diagnosis.reset(asset)
            self._book.reset(asset, action, keep=Diagnosis.OUTLIVE_A_RESET)
        else:
            getattr(self._book.handling, action.name)(action)
        self._book.register.cases.covering.settle()
        return Step(events=self._book.take_events())

    def alarms(self) -> list[Alarm]:
        """The last thousand that cleared, then the open ones."""
        return self._book.alarms()

    def status(self) -> Status:
        r_th_baseline = np.full(len(self.plant.ids), np.nan)
        receivers = self.plant.assets["receiver"]
        r_th_baseline[receivers.start : receivers.stop] = self._diagnosis.receivers.r_th_baseline()
        return Status(
            self._diagnosis.last_seen_us(),
            self._diagnosis.learning(self._aligner.clock_us),
            self._book.register.maintenance_until_us.copy(),
            r_th_baseline,
        )

    def snapshot(self) -> bytes:
        self._aligner.save()
        self._diagnosis.save()
        self._book.register.save()
        return self._memory.snapshot()

    def drop_pending(self) -> int:
        """Forget the held readings and say how many they were: a way out if judging them fails."""
        return self._aligner.drop_pending()

    def _judge(self, released: Released, since_us: int) -> Step:
        clock_us = self._aligner.clock_us
        results, sweeps, verdicts = self._diagnosis.run(released, since_us, clock_us)
        self._book.record(verdicts, clock_us)
        covering = self._book.register.cases.covering
        for each in results:
            each.alarm_kind[:] = covering.at(each.asset, each.time_us)
        covering.settle()
        return Step(
            results,
            sweeps,
            self._book.take_events(),
            totals=self._totals.update(results, self.clock_us),
            rollups=self._rollups.update(results, self.clock_us),
        )

    def _finish_rollups(self, step: Step) -> None:
        for kind, unfinished in self._rollups.flush().items():
            step.rollups[kind] = unfinished.after(step.rollups.get(kind))
