"""The agent without its sources: whatever it is given reaches the twin, once and in order."""

import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Self

from heliotwin_edge.broker import Broker, Login
from heliotwin_edge.clock import Clock
from heliotwin_edge.health import Health
from heliotwin_edge.records import Batch
from heliotwin_edge.spool.spool import DEFAULT_MAX_BYTES, Spool
from heliotwin_edge.spool.store import Notes
from heliotwin_edge.uplink.uplink import TIMEZONE_NOTE, Uplink
from heliotwin_edge.wire.splitting import pack_bodies

_CLOSE_S = 5.0


class Agent:
    """Thread-safe. Sends while its `with` block lasts; the rest waits in the spool for next time.

    with Agent(site="graz", gateway="gw1", brokers=[Broker.parse(url)], spool=folder) as agent:
        agent.submit(batch)
        agent.drain(timeout_s=10)
    """

    def __init__(
        self,
        *,
        site: str,
        gateway: str,
        brokers: Sequence[Broker],
        spool: Path,
        spool_max_bytes: int = DEFAULT_MAX_BYTES,
        login: Login | None = None,
    ) -> None:
        self.health = Health()
        self.clock = Clock(self.health)
        self.spool = Spool(spool, spool_max_bytes, self.health)
        self._uplink = Uplink(
            site, gateway, brokers, login or Login(), self.spool, self.clock, self.health
        )
        self._thread = threading.Thread(target=self._uplink.run, name="uplink", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._uplink.stop()
        self._thread.join(_CLOSE_S)
        self.spool.close()

    @property
    def backlog(self) -> int:
        """Frames that have no receipt yet."""
        return self.spool.depth().frames

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def answered(self) -> bool:
        """Whether the twin is sending receipts."""
        return self._uplink.answered

    @property
    def site_timezone(self) -> str | None:
        """As the twin last gave it, in this run or an earlier one."""
        return self.spool.note(TIMEZONE_NOTE)

    def submit(self, batch: Batch, notes: Notes | None = None) -> None:
        """Spools the batch, in one transaction with `notes`, which `spool.note` gives back."""
        self.spool.append(list(pack_bodies(batch)), notes or {})
        self._uplink.wake()

    def drain(self, timeout_s: float) -> bool:
        """Waits until every frame has its receipt, and says whether it has."""
        deadline_s = time.monotonic() + timeout_s
        while self.backlog and time.monotonic() < deadline_s:
            time.sleep(0.02)
        return not self.backlog
