"""The receiving end: which frames to take, and what to put in a receipt. No I/O, no clock.

    header, body = split_frame(payload)
    verdict = ledger.admit(gateway, header)
    ...  # in one durable transaction: each body whose verdict says `take`, and ledger.snapshot()
    for gateway, receipt in ledger.receipts(timezone, now_us):
        ...  # publish it

If the transaction fails, make a new ledger from the snapshot stored before.
"""

from typing import Literal, NamedTuple

import msgspec

from heliotwin_edge.records import Problem
from heliotwin_edge.wire.frames import POLL, Header
from heliotwin_edge.wire.messages import Receipt

# Forgetting a stream loses nothing: it is taken up again at the agent's oldest frame.
_MAX_STREAMS_A_GATEWAY = 4
_MAX_GATEWAYS = 10_000


class Verdict(NamedTuple):
    """A `gap` is a frame that came before its turn; the agent will send it again."""

    kind: Literal["next", "duplicate", "gap", "poll"]
    # Tells, once, of frames that will never come.
    loss: Problem | None = None

    @property
    def take(self) -> bool:
        return self.kind == "next"


class _Snapshot(msgspec.Struct):
    version: Literal[1]
    # By gateway and stream, the most recently heard last.
    taken: dict[str, dict[str, int]]


class Ledger:
    """For each stream of a site's gateways, the number up to which every frame is dealt with."""

    def __init__(self, snapshot: bytes | None = None) -> None:
        self._taken = msgspec.json.decode(snapshot, type=_Snapshot).taken if snapshot else {}
        self._owed: dict[tuple[str, str], tuple[int, bool, int]] = {}

    @property
    def gateways(self) -> list[str]:
        return list(self._taken)

    def admit(self, gateway: str, header: Header) -> Verdict:
        streams = self._taken[gateway] = self._taken.pop(gateway, {})
        known = streams.pop(header.stream, None)
        last = max(known or 0, header.oldest - 1)
        loss = _loss(gateway, header, known)
        if header.number == POLL:
            verdict = Verdict("poll", loss)
        elif header.number <= last:
            verdict = Verdict("duplicate", loss)
        elif header.number == last + 1:
            verdict, last = Verdict("next", loss), header.number
        else:
            verdict = Verdict("gap", loss)
        streams[header.stream] = last
        if len(streams) > _MAX_STREAMS_A_GATEWAY:
            del streams[next(iter(streams))]
        if len(self._taken) > _MAX_GATEWAYS:
            del self._taken[next(iter(self._taken))]
        resend = verdict.kind in ("poll", "gap")
        self._owed[gateway, header.stream] = (last, resend, header.attempt)
        return verdict

    def receipts(self, timezone: str, now_us: int) -> list[tuple[str, Receipt]]:
        """One for each stream heard from since the last call, with its gateway."""
        owed, self._owed = self._owed, {}
        return [
            (
                gateway,
                Receipt(
                    stream=stream,
                    number=number,
                    resend=resend,
                    attempt=attempt,
                    timezone=timezone,
                    time_us=now_us,
                ),
            )
            for (gateway, stream), (number, resend, attempt) in owed.items()
        ]

    def snapshot(self) -> bytes:
        return msgspec.json.encode(_Snapshot(1, self._taken))


def _loss(gateway: str, header: Header, known: int | None) -> Problem | None:
    """A new state folder meets every stream in its middle, which is no loss."""
    dropped = header.oldest - 1 - max(known or 0, header.receipted)
    forgotten = 0 if known is None else header.receipted - known
    causes = []
    if dropped > 0:
        causes.append(f"{dropped:,} frames were dropped from its spool")
    if forgotten > 0:
        causes.append(f"{forgotten:,} frames went to another or a newer copy of this state folder")
    if not causes:
        return None
    detail = f"gateway {gateway}: {' and '.join(causes)}"
    return Problem("frames lost", detail, max(dropped, 0) + max(forgotten, 0))
