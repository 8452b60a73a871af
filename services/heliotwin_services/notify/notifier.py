"""The sink that turns a site's alarm events into messages."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin_services.notify.courier import Courier
from heliotwin_services.notify.heartbeat import Pulse
from heliotwin_services.notify.outbox import OLD_AFTER_US, Outbox
from heliotwin_services.notify.settings import notify_settings

log = logging.getLogger(__name__)

_TICK_S = 0.25
_CLOSE_S = 3.0
_PAUSE_AFTER_FAULT_S = 30.0


@dataclass(frozen=True)
class NotifyStats:
    """`pending` alarms are due and not yet told. The counts are since the start."""

    pending: int = 0
    sent: int = 0
    failures: int = 0
    given_up: int = 0
    # Of the routes that are failing now.
    last_error: str | None = None


class Notifier:
    """`write` touches only the outbox. Each route has a thread, so a dead one delays nothing.

    Raises `InputError` for a bad `notify:` section; without one it does nothing. The heartbeat
    pauses while the site is not `alive`.
    """

    def __init__(
        self, plant: Plant, state_dir: Path, alive: Callable[[], bool] = lambda: True
    ) -> None:
        settings = notify_settings(plant)
        self._pulses = [Pulse(plant, settings.heartbeat, alive)] if settings.heartbeat else []
        self._couriers: list[Courier] = []
        self._outbox: Outbox | None = None
        if settings.routes:
            # Apprise is slow to import, and many sites have no routes.
            from heliotwin_services.notify.destination import Destination

            destinations = [Destination(plant, route, n) for n, route in enumerate(settings.routes)]
            self._outbox = Outbox(state_dir / "notify.sqlite", settings.routes)
            self._couriers = [
                Courier(route, plant.site, settings.console_url, self._outbox, destination.send)
                for route, destination in zip(settings.routes, destinations, strict=True)
            ]
        self._workers: list[Courier | Pulse] = [*self._couriers, *self._pulses]
        self._threads: list[threading.Thread] = []
        self._closing = threading.Event()
        self._data_time_us = 0

    def start(self) -> None:
        self._threads = [
            threading.Thread(target=self._run, args=(worker,), name=worker.name, daemon=True)
            for worker in self._workers
        ]
        for thread in self._threads:
            thread.start()

    def write(self, step: Step) -> None:
        """Durable on return; a step written again sends nothing again."""
        if self._outbox is None:
            return
        now_s = time.time()
        if step.events:
            self._outbox.record(step.events, now_s)
        newest_us = max((int(each.time_us.max()) for each in step.results if len(each)), default=0)
        for courier in self._couriers if newest_us else ():
            courier.note_readings(now_s)
            if self._data_time_us < now_s * 1e6 - OLD_AFTER_US <= newest_us:
                courier.catch_up()
        self._data_time_us = max(self._data_time_us, newest_us)

    def stats(self) -> NotifyStats:
        outbox = None if self._closing.is_set() else self._outbox
        errors = [f"{worker.name}: {worker.error}" for worker in self._workers if worker.error]
        return NotifyStats(
            pending=outbox.count_due(time.time()) if outbox else 0,
            sent=sum(courier.sent for courier in self._couriers),
            failures=sum(worker.failures for worker in self._workers),
            given_up=outbox.given_up if outbox else 0,
            last_error="; ".join(errors) or None,
        )

    def close(self) -> None:
        """What is not delivered by now is sent after the next start."""
        self._closing.set()
        deadline_s = time.monotonic() + _CLOSE_S
        for thread in self._threads:
            thread.join(max(deadline_s - time.monotonic(), 0))
        if self._outbox is not None:
            self._outbox.close()

    def _run(self, worker: Courier | Pulse) -> None:
        while not self._closing.wait(_TICK_S):
            try:
                worker.attend(time.time())
            except Exception as error:
                # Whatever went wrong, such as a full disk, later alarms must still get out.
                if not self._closing.is_set():
                    worker.failures, worker.error = worker.failures + 1, type(error).__name__
                    log.exception("%s failed", worker.name)
                    self._closing.wait(_PAUSE_AFTER_FAULT_S)
