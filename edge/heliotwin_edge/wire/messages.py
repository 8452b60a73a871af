"""The two JSON messages: the twin's receipt and the agent's status. Unknown keys are ignored."""

from typing import Annotated, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct

from heliotwin_edge.wire.limits import MAX_STATUS_BYTES, WireError

_Stream = Annotated[str, Meta(pattern="^[0-9a-f]{16}$")]
_Count = Annotated[int, Meta(ge=0, le=2**53)]
_TimeUs = Annotated[int, Meta(ge=0, le=2**57)]


class Receipt(Struct, frozen=True, kw_only=True):
    """The twin wants no frame of `stream` up to `number` again: it has them on disk."""

    version: Literal[1] = 1
    stream: _Stream
    number: _Count
    # Asks for the frames after `number`, in answer to a frame of that `attempt`.
    resend: bool
    attempt: _Count
    # The site's time zone and the twin's clock, which a gateway may both lack.
    timezone: str
    time_us: _TimeUs


class Status(Struct, frozen=True, kw_only=True):
    """Retained. `lost` is the last will, which the broker sends with no figures."""

    version: Literal[1] = 1
    state: Literal["online", "stopped", "lost"]
    # New at each start of the agent.
    stream: _Stream
    agent: str = ""
    time_us: _TimeUs | None = None
    spool_frames: _Count = 0
    spool_bytes: _Count = 0
    spool_max_bytes: _Count = 0
    # Over the life of the spool.
    dropped_readings: _Count = 0
    # The gateway's clock minus the twin's.
    clock_offset_s: float | None = None
    # What is wrong now, by the name of a device or file, or by `spool`, `clock` or `gateway id`.
    failing: dict[str, str] = {}


_Message = TypeVar("_Message", Receipt, Status)


def encode(message: Receipt | Status) -> bytes:
    return msgspec.json.encode(message)


def decode(payload: bytes | bytearray, kind: type[_Message]) -> _Message:
    name = kind.__name__.lower()
    if len(payload) > MAX_STATUS_BYTES:
        raise WireError(
            "too large", f"a {name} of {len(payload):,} bytes; the limit is {MAX_STATUS_BYTES:,}"
        )
    try:
        return msgspec.json.decode(payload, type=kind)
    except (ValueError, RecursionError) as error:
        raise WireError("malformed", f"not a {name}: {error}") from None
