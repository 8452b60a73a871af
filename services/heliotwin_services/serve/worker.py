"""The thread that drives a site's engine: what to do next, by the wall clock."""

import logging
import queue
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import dataclass

from heliotwin.alarms.actions import Action
from heliotwin.alarms.alarm import Alarm
from heliotwin.engine import Status
from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin_services.allocator import release_free_memory
from heliotwin_services.serve.durable_engine import STEP_BYTES, DurableEngine
from heliotwin_services.serve.gateways import Gateways
from heliotwin_services.serve.handle import RejectedInput
from heliotwin_services.serve.pace import Pace
from heliotwin_services.serve.stores import Stores
from heliotwin_services.serve.storing import StoppedError
from heliotwin_services.serve.troubles import Troubles

log = logging.getLogger(__name__)

ACTION_TIMEOUT_S = 30.0

# A step has a fixed cost, so a trickle of messages is gathered for this long.
_BETWEEN_STEPS_S = 0.1
_TICK_S = 0.25
# Long enough for what the broker had already sent to arrive.
_QUIET_BEFORE_STOP_S = 0.3
_CHECKPOINT_RETRY_S = 10.0
# A large site's checkpoint takes seconds. Saved early, between two samples, it holds up no alarm.
_EARLY_CHECKPOINT_SHARE = 0.8
_HEALTH_EVERY_S = 30.0


@dataclass(frozen=True)
class View:
    """The site after a step, for other threads."""

    alarms: list[Alarm]
    status: Status
    clock_us: int | None
    pending: int
    rows: int
    rejected: int
    rejections: list[RejectedInput]


class Worker:
    """`recovered` resolves once `view` is there, or to the reason why it never will be."""

    def __init__(
        self, plant: Plant, stores: Stores, pace: Pace, gateways: Gateways, troubles: Troubles
    ) -> None:
        self._stores, self._pace, self._gateways, self._troubles = stores, pace, gateways, troubles
        self._durable = DurableEngine(
            plant, stores.journal, stores.step_log, stores.storing, self._show
        )
        self._actions: queue.SimpleQueue[tuple[Action, Future[None]]] = queue.SimpleQueue()
        self._thread = threading.Thread(
            target=self._run, name=f"{plant.site.id} engine", daemon=True
        )
        self._fed_s = self._silence_s = self._checkpoint_s = time.monotonic()
        self._checkpoint_failed_s = -_CHECKPOINT_RETRY_S
        # The first report waits a moment for the gateways' retained status.
        self._health_s = time.monotonic() - _HEALTH_EVERY_S + 3
        self._stop_s = 0.0
        self._flushed = False
        self.recovered: Future[None] = Future()
        self.view: View

    def start(self) -> None:
        self._thread.start()

    def act(self, action: Action) -> None:
        done: Future[None] = Future()
        if self._thread.is_alive() and not self._troubles.blocking:
            self._actions.put((action, done))
            self._pace.work.set()
            wait([done], ACTION_TIMEOUT_S)
        if done.cancel():
            raise TimeoutError("the site is not working, and the action was not taken")
        done.result(ACTION_TIMEOUT_S)

    def stop(self) -> None:
        """Returns once the backlog is judged, or the time for that is up, and checkpointed."""
        self._stop_s = time.monotonic()
        self._pace.stopping = True
        self._stores.storing.give_up.set()
        self._pace.work.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            self._durable.restore()
            self._show(None)
            self._stores.open_sinks(self.view.alarms)
            self._durable.resume()
            self.recovered.set_result(None)
            while not self._drained():
                self._turn()
            # Rows that wait for more of a backlog go on waiting, in the checkpoint.
            more = self._pace.backlog_bytes or self._pace.catch_up.awaited()
            if self._durable.engine.pending and not more:
                self._durable.flush()
            self._checkpoint()
        except Exception as error:
            if not self.recovered.done():
                self.recovered.set_exception(error)
            elif not isinstance(error, StoppedError):
                log.exception("%s: stopped", self._troubles.site)
                text = f"stopped judging until the next start: {type(error).__name__}: {error}"
                self._troubles.report("the engine", text, blocking=True)

    def _drained(self) -> bool:
        if not self._pace.stopping:
            return False
        waited_s = time.monotonic() - self._stop_s
        quiet = min(waited_s, self._pace.idle_s()) >= _QUIET_BEFORE_STOP_S
        return quiet or waited_s >= self._pace.tuning.drain_s

    def _turn(self) -> None:
        pace, durable, tuning = self._pace, self._durable, self._pace.tuning
        pace.work.clear()
        now_s = time.monotonic()
        if not self._actions.empty():
            self._act(*self._actions.get())
        elif self._checkpoint_due(now_s):
            self._checkpoint()
        elif now_s - self._health_s >= _HEALTH_EVERY_S:
            self._health_s = now_s
            self._stores.write_health(pace.last_input_us, self._gateways.views())
        elif pace.backlog_bytes:
            if pace.backlog_bytes < STEP_BYTES:
                time.sleep(max(self._fed_s + _BETWEEN_STEPS_S - now_s, 0))
            pace.stragglers.note_input(time.monotonic() - self._fed_s)
            self._fed_s, self._flushed = time.monotonic(), False
            durable.feed(pace.catch_up.awaited())
        elif durable.engine.pending and not self._flushed and pace.has_gone_idle():
            self._flushed = True
            durable.flush()
            pace.stragglers.note_flush(durable.engine.clock_us, time.time_ns() // 1000)
        elif min(pace.idle_s(), now_s - self._silence_s) >= tuning.silence_every_s:
            self._silence_s = now_s
            durable.notice_silence(pace.idle_s())
        else:
            pace.work.wait(_QUIET_BEFORE_STOP_S / 3 if pace.stopping else _TICK_S)
        pace.judged, pace.checkpointed = durable.position, durable.checkpointed

    def _act(self, action: Action, done: Future[None]) -> None:
        if done.set_running_or_notify_cancel():
            if refusal := self._durable.act(action):
                done.set_exception(refusal)
            else:
                done.set_result(None)

    def _checkpoint_due(self, now_s: float) -> bool:
        durable, tuning = self._durable, self._pace.tuning
        if not durable.calls or now_s - self._checkpoint_failed_s < _CHECKPOINT_RETRY_S:
            return False
        share = _EARLY_CHECKPOINT_SHARE if self._pace.has_gone_idle() else 1
        return (
            durable.position - durable.checkpointed >= share * tuning.checkpoint_bytes
            or durable.engine_s >= share * tuning.checkpoint_engine_s
            or now_s - self._checkpoint_s >= share * tuning.checkpoint_age_s
        )

    def _checkpoint(self) -> None:
        """A failure stops nothing: the journal still holds all since the last checkpoint."""
        try:
            if self._durable.calls:
                self._durable.checkpoint()
                release_free_memory()
            self._stores.outbox.forget_sent()
        except Exception as error:
            self._checkpoint_failed_s = time.monotonic()
            self._troubles.report("the checkpoint", f"cannot save a checkpoint: {error}")
        else:
            self._checkpoint_s = time.monotonic()
            self._troubles.clear("the checkpoint")

    def _show(self, step: Step | None) -> None:
        engine, step_log = self._durable.engine, self._stores.step_log
        if step is not None:
            self._pace.stragglers.note_step(step)
        if step is None or step.rejections:
            rejections = [RejectedInput(*row) for row in step_log.rejections()]
        else:
            rejections = self.view.rejections
        progress = step_log.progress()
        self.view = View(
            engine.alarms(),
            engine.status(),
            engine.clock_us,
            engine.pending,
            progress.rows,
            progress.rejected,
            rejections,
        )
