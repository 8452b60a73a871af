"""One running site. It shares no queue, file, thread or connection with another."""

import asyncio
import time
from concurrent.futures import wait
from pathlib import Path

from heliotwin.alarms.actions import Action
from heliotwin.alarms.alarm import Alarm
from heliotwin.engine import Status
from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin_services.serve.connect import Brokers
from heliotwin_services.serve.gateways import Gateways
from heliotwin_services.serve.handle import GatewayView, Health, RejectedInput
from heliotwin_services.serve.inbox import Inbox
from heliotwin_services.serve.link import Link
from heliotwin_services.serve.loop_thread import LoopThread
from heliotwin_services.serve.pace import Pace, Tuning
from heliotwin_services.serve.recorder import Recorder
from heliotwin_services.serve.stores import Stores
from heliotwin_services.serve.troubles import Troubles
from heliotwin_services.serve.worker import Worker
from heliotwin_services.stores.history import History
from heliotwin_services.stores.influx import Target

LAG_WARNING_S = 60

_ALARMS_LEAVE_S = 3.0


class Site:
    """A `SiteHandle` once `wait_ready` has returned. It journals input from the start."""

    def __init__(
        self,
        plant: Plant,
        folder: Path,
        network: LoopThread,
        brokers: Brokers,
        influx: Target | None,
        tuning: Tuning,
    ) -> None:
        self.plant, self._folder, self._network = plant, folder, network
        self._troubles = troubles = Troubles(plant.site.id)
        self._gateways = gateways = Gateways()
        self.inbox = inbox = Inbox()
        self.stores = stores = Stores(plant, folder, influx, troubles)
        progress = stores.step_log.progress()
        self.pace = pace = Pace(inbox, stores.journal, tuning, progress.position)
        self._link = link = Link(
            plant.site.id,
            progress.twin_id,
            network.loop,
            inbox,
            gateways,
            stores.outbox,
            troubles,
            pace.catch_up.note_connection,
        )
        stores.on_alarms = link.send_alarms
        self.recorder = Recorder(
            plant.site.timezone, inbox, stores.journal, pace, gateways, link.send_receipts, troubles
        )
        self.worker = Worker(plant, stores, pace, gateways, troubles)
        self.recorder.start()
        self.worker.start()
        self._session = network.submit(_start(link, brokers)).result()

    def wait_ready(self) -> None:
        """Until the engine is restored. Raises `InputError` if it cannot be."""
        while not wait([self.worker.recovered], timeout=0.5).done:
            if self._troubles.blocking:
                raise InputError(f"{self._folder}: {'; '.join(self._troubles.texts())}")
        error = self.worker.recovered.exception()
        if isinstance(error, InputError):
            raise error
        if error:
            raise InputError(f"{self._folder}: cannot be restored: {error!r}") from error

    def wait_for_broker(self, timeout_s: float) -> None:
        """Until the site is subscribed, or has tried every node in vain."""
        self._link.tried.wait(timeout_s)

    def close(self) -> None:
        """Judges what has come, sends its alarms, and keeps the rest for the next start."""
        self.worker.stop()
        deadline_s = time.monotonic() + _ALARMS_LEAVE_S
        while self.stores.outbox.waiting and self._link.connected and time.monotonic() < deadline_s:
            time.sleep(0.02)
        self._network.submit(_cancel(self._session)).result()
        self.recorder.close()
        self.stores.close()

    @property
    def history(self) -> History:
        return self.stores.history

    def alarms(self) -> list[Alarm]:
        return list(self.worker.view.alarms)

    def status(self) -> Status:
        return self.worker.view.status

    def act(self, action: Action) -> None:
        self.worker.act(action)

    def gateways(self) -> list[GatewayView]:
        return self._gateways.views()

    def rejections(self) -> list[RejectedInput]:
        return list(self.worker.view.rejections)

    def health(self) -> Health:
        view, lag_s = self.worker.view, self.pace.lag_s()
        problems = self._troubles.texts()
        if not self._link.connected and not problems:
            problems.append("connecting to the broker")
        if lag_s > LAG_WARNING_S:
            problems.append(f"the twin is {lag_s:,.0f} s behind its input")
        if self.stores.influx and (error := self.stores.influx.stats().error):
            problems.append(f"InfluxDB: {error}")
        notified = self.stores.notifier.stats()
        if notified.pending and notified.last_error:
            problems.append(f"notifications are waiting: {notified.last_error}")
        return Health(
            problems=tuple(problems),
            working=not self._troubles.blocking,
            broker_connected=self._link.connected,
            clock_us=view.clock_us,
            last_input_us=self.pace.last_input_us,
            lag_s=lag_s,
            rows=view.rows,
            rejected=view.rejected,
        )


async def _start(link: Link, brokers: Brokers) -> asyncio.Task[None]:
    return asyncio.create_task(link.run(brokers))


async def _cancel(session: asyncio.Task[None]) -> None:
    # A failure to disconnect can take the place of the cancellation.
    while not session.done():
        session.cancel()
        await asyncio.wait([session], timeout=1)
