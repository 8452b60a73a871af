"""Moves messages from the inbox to the journal, many to a commit, and only then receipts them."""

import hashlib
import threading
import time
from collections.abc import Callable, Iterator, Sequence

import msgspec

from heliotwin_edge.reader import MAX_MESSAGE_BYTES
from heliotwin_edge.records import Problem
from heliotwin_edge.wire.frames import split_frame
from heliotwin_edge.wire.ledger import Ledger
from heliotwin_edge.wire.limits import WireError
from heliotwin_edge.wire.messages import Receipt
from heliotwin_services.serve.gateways import Gateways
from heliotwin_services.serve.inbox import Arrival, Inbox
from heliotwin_services.serve.pace import Pace
from heliotwin_services.serve.troubles import Troubles
from heliotwin_services.stores.journal import Entry, Journal

_LEDGER = "ledger"
_BETWEEN_COMMITS_S = 0.02
_RETRY_S = 1.0


class Recorder:
    """A thread. It never waits for the engine, except to hold input back as `Pace` says."""

    def __init__(
        self,
        timezone: str,
        inbox: Inbox,
        journal: Journal,
        pace: Pace,
        gateways: Gateways,
        send_receipts: Callable[[Sequence[tuple[str, Receipt]]], None],
        troubles: Troubles,
    ) -> None:
        self._timezone, self._inbox, self._journal, self._pace = timezone, inbox, journal, pace
        self._gateways, self._send_receipts, self._troubles = gateways, send_receipts, troubles
        self._marks = journal.marks()
        self._ledger = Ledger(self._marks.get(_LEDGER))
        pace.catch_up.expect(self._ledger.gateways)
        self._drops_recorded = 0
        # For each gateway in this commit, whether its last frame said that more were waiting.
        self._more: dict[str, bool] = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=self._run, name=f"{troubles.site} recorder", daemon=True
        )
        # Frames that came again, and retained messages taken before.
        self.duplicates = 0

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Records the plain messages still in the inbox. Gateways will send their frames again."""
        self._stop.set()
        self._inbox.ready.set()
        if self._thread.is_alive():
            self._thread.join()
        self._record([], self._inbox.plain.look())

    def _run(self) -> None:
        inbox = self._inbox
        while not self._stop.is_set():
            if not len(inbox) and inbox.plain.dropped == self._drops_recorded:
                inbox.ready.wait()
            inbox.ready.clear()
            frames = inbox.frames.look() if self._pace.takes_frames() else []
            plain = inbox.plain.look() if self._pace.takes_plain() else []
            self._stop.wait(_BETWEEN_COMMITS_S if self._record(frames, plain) else _RETRY_S)

    def _record(self, frames: list[Arrival], plain: list[Arrival]) -> bool:
        dropped = self._inbox.plain.dropped if self._pace.takes_plain() else self._drops_recorded
        if not frames and not plain and dropped == self._drops_recorded:
            return True
        marks, self._more = dict(self._marks), {}
        try:
            entries = [*self._of_frames(frames, marks), *self._of_plain(plain, marks)]
            if dropped > self._drops_recorded:
                detail = "plain messages came faster than they could be stored or judged"
                entries.append(
                    _problem(Problem("overload", detail, dropped - self._drops_recorded))
                )
            changed = dict(marks.items() - self._marks.items())
            if entries or changed:
                self._journal.append(entries, changed)
        except Exception as error:
            self._ledger = Ledger(self._marks.get(_LEDGER))
            self._troubles.report(
                "the journal", f"cannot write the journal: {error}", blocking=True
            )
            return False
        self._troubles.clear("the journal")
        self._marks, self._drops_recorded = marks, dropped
        # A gateway is awaited until its last frame is in the journal.
        for gateway, more in self._more.items():
            self._pace.catch_up.hear(gateway, more=more, progress=False)
        self._send_receipts(self._ledger.receipts(self._timezone, time.time_ns() // 1000))
        if entries:
            self._pace.note_input(readings=any(entry.kind != "problem" for entry in entries))
        self._inbox.frames.remove(len(frames))
        self._inbox.plain.remove(len(plain))
        return True

    def _of_frames(self, frames: list[Arrival], marks: dict[str, bytes]) -> Iterator[Entry]:
        for gateway, payload, _, received_us in frames:
            try:
                header, body = split_frame(payload)
            except WireError as error:
                yield _problem(Problem(error.reason, f"gateway {gateway}: {error}"))
                continue
            verdict = self._ledger.admit(gateway, header)
            self.duplicates += verdict.kind == "duplicate"
            self._more[gateway] = header.more
            if header.more:
                self._pace.catch_up.hear(gateway, more=True, progress=verdict.take)
            if verdict.loss:
                yield _problem(verdict.loss)
            if verdict.take:
                self._gateways.hear_frame(gateway, received_us)
                yield Entry("frame", gateway, received_us, body)
        if frames:
            marks[_LEDGER] = self._ledger.snapshot()

    def _of_plain(self, plain: list[Arrival], marks: dict[str, bytes]) -> Iterator[Entry]:
        """A broker sends its retained message at every subscription. It is old if it is the last
        one that came as retained, or the last that came live."""
        for leaf, payload, retained, received_us in plain:
            digest = hashlib.blake2b(payload, digest_size=16).digest()
            old = retained and digest in (marks.get(f"{leaf}/retained"), marks.get(f"{leaf}/live"))
            marks[f"{leaf}/{'retained' if retained else 'live'}"] = digest
            if old:
                self.duplicates += 1
            elif len(payload) > MAX_MESSAGE_BYTES:
                detail = (
                    f"topic {leaf}: a message of {len(payload):,} bytes; "
                    f"the limit is {MAX_MESSAGE_BYTES:,}"
                )
                yield _problem(Problem("too large", detail))
            else:
                yield Entry("plain", leaf, received_us, payload)


def _problem(problem: Problem) -> Entry:
    return Entry("problem", "", time.time_ns() // 1000, msgspec.json.encode(problem))
