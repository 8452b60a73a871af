"""An engine that outlives its process, and input that it cannot take.

Each call is logged, made, stored in the sinks and marked finished. A restart loads the checkpoint,
repeats the finished calls for their effect on the engine alone, and then the unfinished one in
full. So only one step is ever stored twice.
"""

import json
import logging
import time
from collections.abc import Callable

import msgspec

from heliotwin.alarms.actions import Action
from heliotwin.engine import Engine
from heliotwin.errors import InputError
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin_services.serve.calls import make_call
from heliotwin_services.serve.storing import Storing
from heliotwin_services.serve.troubles import STORAGE_ERRORS
from heliotwin_services.stores.journal import Journal
from heliotwin_services.stores.step_log import Call, Checkpoint, StepLog

log = logging.getLogger(__name__)

STEP_BYTES = 4_000_000
# Past this the engine stops waiting for a slower gateway, whose rows are then judged as late.
MAX_HELD_ROWS = 500_000
# A call that the process has died in this often is taken for the cause.
MAX_DEATHS = 3


class DurableEngine:
    """For one thread, which calls `restore` and `resume` first. `on_step` hears of stored steps."""

    def __init__(
        self,
        plant: Plant,
        journal: Journal,
        step_log: StepLog,
        storing: Storing,
        on_step: Callable[[Step], None],
    ) -> None:
        self._plant, self._journal, self._log = plant, journal, step_log
        self._storing, self._on_step = storing, on_step
        self._plant_text = _describe(plant)
        self._step_bytes = STEP_BYTES
        self._suspect_through = 0
        self._plant_changed = False
        self._refusal: Exception | None = None
        self.engine: Engine
        self.position = self.checkpointed = 0
        # Since the last checkpoint.
        self.calls = 0
        self.engine_s = 0.0

    def restore(self) -> None:
        """Bring the engine to where it was after the last finished call."""
        checkpoint = self._log.load_checkpoint()
        snapshot, position = (checkpoint.snapshot, checkpoint.position) if checkpoint else (None, 0)
        changed = checkpoint is None or checkpoint.plant != self._plant_text
        calls = self._log.finished_calls()
        engine = None
        if checkpoint and calls:
            try:
                engine = self._repeat(checkpoint, calls)
            except STORAGE_ERRORS:
                raise
            except Exception:
                log.exception("%s: judging afresh from the checkpoint", self._plant.site.id)
                self._storing.retry(lambda: self._log.rewind(position))
        if engine and changed:
            snapshot, engine = engine.snapshot(), None
        self.engine = engine or Engine(self._plant, snapshot)
        self.position, self.checkpointed = self._log.progress().position, position
        self._plant_changed = changed
        if calls and not changed:
            self._storing.retry(self.checkpoint)

    def resume(self) -> None:
        """Once the sinks are open, make the call that the last process left unfinished."""
        if self._plant_changed:
            # Alarms of removed assets have cleared. No snapshot holds those events, and any
            # call gives them out.
            step = self.engine.notice_silence(0)
            self._storing.write(step)
            self._storing.retry(self.checkpoint)
            self._on_step(step)
        if unfinished := self._log.unfinished_call():
            call, deaths = unfinished
            if deaths >= MAX_DEATHS:
                self._storing.retry(self._log.abandon)
                self._contain_deaths(call, f"the process died {deaths + 1} times while taking it")
            else:
                self._storing.retry(lambda: self._log.set_deaths(deaths + 1))
                self._complete(call, repeated=True)

    def feed(self, awaited: set[str]) -> None:
        """Take the next stretch of the journal. `awaited` gateways have more to add to it."""
        first = self._journal.next_after(self.position)
        through = self._journal.end
        if first:
            reach = 0 if self.position < self._suspect_through else self._step_bytes
            through = self._journal.last_through(max(self.position + reach, first[0]))
        awaited = awaited | self._journal.gateways_after(through)
        names = sorted(awaited) if self.engine.pending < MAX_HELD_ROWS else []
        if self._run(Call("feed", self.position, through, " ".join(names))):
            self._step_bytes = min(2 * self._step_bytes, STEP_BYTES)

    def flush(self, *, final: bool = False) -> None:
        self._run(Call("flush", self.position, self.position, "final" if final else ""))

    def notice_silence(self, silent_s: float) -> None:
        self._run(Call("silence", self.position, self.position, f"{silent_s:.1f}"))

    def act(self, action: Action) -> Exception | None:
        """Why the action was not taken, if it was not."""
        try:
            argument = msgspec.json.encode(action).decode()
        except UnicodeError:
            return InputError("the name or the note is not valid text")
        self._refusal = None
        self._run(Call("act", self.position, self.position, argument))
        return self._refusal

    def checkpoint(self) -> None:
        self._log.save_checkpoint(
            Checkpoint(self.position, self._plant_text, self.engine.snapshot())
        )
        self.checkpointed, self.calls, self.engine_s = self.position, 0, 0.0
        self._journal.trim(self.position)

    def _run(self, call: Call) -> bool:
        self._storing.retry(lambda: self._log.begin(call))
        return self._complete(call)

    def _complete(self, call: Call, *, repeated: bool = False) -> bool:
        started_s = time.monotonic()
        try:
            made, step = make_call(self.engine, call, self._journal, self._plant.site.timezone)
        except Exception as error:
            self._refusal = error
            self._storing.retry(self._log.abandon)
            if call.kind != "act" or not isinstance(error, KeyError | InputError):
                log.exception("%s: the engine failed in a %s", self._plant.site.id, call.kind)
                self.restore()
                self._contain(call, f"{type(error).__name__}: {error}")
            return False
        self.engine_s += time.monotonic() - started_s
        if repeated:
            self._storing.retry(lambda: self._log.set_deaths(0))
        self._storing.write(step)
        rows = sum(int(results.fresh.sum()) for results in step.results)
        now_us = time.time_ns() // 1000
        self._storing.retry(lambda: self._log.finish(made, rows, step.rejections, now_us))
        self.position = made.through
        self.calls += 1
        self._on_step(step)
        return True

    def _contain(self, call: Call, cause: str) -> None:
        """Narrow a failure down to one message, or to the rows that the engine was holding."""
        cause = cause.encode(errors="replace").decode()
        if call.kind == "flush":
            self._run(Call("drop", self.position, self.position, cause))
        elif call.kind == "feed":
            if self._takes_several(call):
                self._step_bytes = (call.through - call.after) // 2
            elif self.engine.pending:
                self.flush(final=True)
            else:
                self._set_aside(call, cause)

    def _contain_deaths(self, call: Call, cause: str) -> None:
        """Each try costs a restart here, so the suspects go one by one instead of by halves."""
        log.error("%s: %s: %s", self._plant.site.id, call.kind, cause)
        if call.kind != "feed":
            self._contain(call, cause)
        elif self._takes_several(call):
            self._suspect_through = call.through
        else:
            self._set_aside(call, cause)
            self.flush(final=True)

    def _takes_several(self, call: Call) -> bool:
        first = self._journal.next_after(call.after)
        return first is not None and first[0] < call.through

    def _set_aside(self, call: Call, cause: str) -> None:
        self._storing.retry(lambda: self._journal.set_aside(call.through))
        self._run(Call("skip", call.after, call.through, cause))

    def _repeat(self, checkpoint: Checkpoint, calls: list[Call]) -> Engine:
        """With the plant file of the time, so that the alarms are those that were sent."""
        plant = self._plant
        if checkpoint.plant != self._plant_text:
            plant = parse_plant(checkpoint.plant, "the checkpoint's plant")
        engine = Engine(plant, checkpoint.snapshot)
        for call in calls:
            make_call(engine, call, self._journal, plant.site.timezone)
        return engine


def _describe(plant: Plant) -> str:
    """JSON, which is YAML too. Whom to notify is no matter for the engine or for a backup."""
    data = {key: value for key, value in plant.document.data.items() if key != "notify"}
    return json.dumps(data, ensure_ascii=False, default=str)
