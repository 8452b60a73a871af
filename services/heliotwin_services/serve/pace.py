"""How far a site's engine is behind its input, and what follows from that."""

import threading
import time
from dataclasses import dataclass

from heliotwin_services.serve.catch_up import CatchUp
from heliotwin_services.serve.inbox import Inbox
from heliotwin_services.serve.stragglers import Stragglers
from heliotwin_services.stores.journal import Journal


@dataclass(frozen=True)
class Tuning:
    """Volumes are bytes of journal."""

    # Pending rows are judged once nothing has arrived for this long, or as `Stragglers` says.
    idle_s: float = 1.5
    # How long a gateway with more to send is waited for: longer than it takes to reconnect.
    patience_s: float = 12.0
    silence_every_s: float = 5.0
    # Frames wait, and so get no receipt, while the engine is this far behind. It is kept small
    # because a live gateway's frames stand in line behind another's backlog.
    backlog_bytes: int = 8_000_000
    # Nothing more is journaled past this much that no checkpoint covers.
    journal_bytes: int = 1_000_000_000
    # A checkpoint follows whichever comes first. Engine time is what a restart has to repeat.
    checkpoint_bytes: int = 128_000_000
    checkpoint_engine_s: float = 15.0
    checkpoint_age_s: float = 3600.0
    # How long stopping may take to judge a backlog. The rest waits in the journal.
    drain_s: float = 15.0


class Pace:
    """Shared by the recorder and the worker; each field has one writer."""

    def __init__(self, inbox: Inbox, journal: Journal, tuning: Tuning, judged: int) -> None:
        self._inbox, self._journal, self.tuning = inbox, journal, tuning
        # Journal positions.
        self.judged = self.checkpointed = judged
        self.stopping = False
        self.catch_up = CatchUp(tuning.patience_s)
        self.stragglers = Stragglers()
        self.work = threading.Event()
        self.last_input_us: int | None = None
        self._last_reading_s = time.monotonic()

    @property
    def backlog_bytes(self) -> int:
        return self._journal.end - self.judged

    def takes_plain(self) -> bool:
        return self._journal.end - self.checkpointed < self.tuning.journal_bytes

    def takes_frames(self) -> bool:
        behind = self.backlog_bytes > self.tuning.backlog_bytes
        return self.takes_plain() and not behind and not self.stopping

    def note_input(self, *, readings: bool) -> None:
        if readings:
            self._last_reading_s = time.monotonic()
            self.last_input_us = time.time_ns() // 1000
        self.work.set()

    def idle_s(self) -> float:
        """Zero while anything is queued, or held back: the stream has only been paused then."""
        held = self._inbox.plain if self.stopping else self._inbox
        return 0.0 if len(held) or self.backlog_bytes else time.monotonic() - self._last_reading_s

    def has_gone_idle(self) -> bool:
        wait_s = max(self.tuning.idle_s, self.stragglers.wait_s)
        return self.idle_s() >= wait_s and not self.catch_up.awaited()

    def lag_s(self) -> float:
        oldest = self._journal.next_after(self.judged) if self.backlog_bytes else None
        return max(time.time() - oldest[1] / 1e6, 0.0) if oldest else 0.0
