"""A site's folder: every file that it keeps, opened and closed together."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from heliotwin.alarms.alarm import Alarm
from heliotwin.plant.plant import Plant
from heliotwin.results import Step
from heliotwin_services.notify.notifier import Notifier
from heliotwin_services.serve.handle import GatewayView
from heliotwin_services.serve.storing import Storing
from heliotwin_services.serve.troubles import STORAGE_ERRORS, Troubles
from heliotwin_services.stores.alarm_outbox import AlarmOutbox
from heliotwin_services.stores.history import History
from heliotwin_services.stores.influx import InfluxSink, Target
from heliotwin_services.stores.journal import Journal
from heliotwin_services.stores.step_log import StepLog

log = logging.getLogger(__name__)

JOURNAL_FILE = "journal.sqlite"
ENGINE_FILE = "engine.sqlite"
ALARMS_FILE = "alarms.sqlite"
HISTORY_FILE = "history.sqlite"


class Stores:
    """`on_alarms` is told when the alarm outbox has something new."""

    def __init__(
        self, plant: Plant, folder: Path, influx: Target | None, troubles: Troubles
    ) -> None:
        self._plant, self._folder, self._target, self._troubles = plant, folder, influx, troubles
        self.storing = Storing(troubles)
        self.influx: InfluxSink | None = None
        self.on_alarms: Callable[[], None] = lambda: None
        with ExitStack() as stack:
            self._open = stack
            # First, since a mistake under `notify:` should leave no other file behind.
            self.notifier = Notifier(plant, folder, alive=lambda: not troubles.blocking)
            self._close_later(self.notifier.close)
            self.step_log = StepLog(folder / ENGINE_FILE)
            self._close_later(self.step_log.close)
            self.journal = Journal(folder / JOURNAL_FILE, self.step_log.reached())
            self._close_later(self.journal.close)
            self.outbox = AlarmOutbox(folder / ALARMS_FILE)
            self._close_later(self.outbox.close)
            self.history = History(folder / HISTORY_FILE, plant)
            self._close_later(self.history.close)
            self._open = stack.pop_all()

    def open_sinks(self, alarms: Sequence[Alarm]) -> None:
        """Alarms leave first, because the bulk of a large step takes a while to store."""
        self.notifier.start()
        sinks = self.storing.sinks
        sinks["the alarm outbox"] = self._write_alarms
        sinks["the notifier"] = self.notifier.write
        sinks["the history"] = self.history.write
        if self._target:
            self.influx = InfluxSink(self._plant, self._target, self._folder, alarms=alarms)
            self._close_later(self.influx.close)
            sinks["the InfluxDB outbox"] = self.influx.write

    def write_health(self, last_input_us: int | None, gateways: Sequence[GatewayView]) -> None:
        if self.influx:
            now_us = time.time_ns() // 1000
            fields = {each.id: _gateway_fields(each, now_us) for each in gateways}
            # The next report replaces this one, so a full disk is not worth waiting out.
            with suppress(*STORAGE_ERRORS):
                self.influx.write_health(now_us, last_input_us, fields)

    def close(self) -> None:
        self._open.close()

    def _write_alarms(self, step: Step) -> None:
        if step.events:
            self.outbox.write(step)
            self.on_alarms()

    def _close_later(self, close: Callable[[], object]) -> None:
        def close_or_warn() -> None:
            try:
                close()
            except STORAGE_ERRORS as error:
                log.warning("%s: a store did not close cleanly: %s", self._troubles.site, error)

        self._open.callback(close_or_warn)


def _gateway_fields(gateway: GatewayView, now_us: int) -> dict[str, float | bool | str | None]:
    report, heard_us = gateway.report, gateway.last_frame_us
    return {
        "online": gateway.online,
        "spool_bytes": report.get("spool_bytes"),
        "dropped_rows": report.get("dropped_readings"),
        "failing_devices": len(report.get("failing", ())),
        "silent_s": None if heard_us is None else (now_us - heard_us) / 1e6,
    }
