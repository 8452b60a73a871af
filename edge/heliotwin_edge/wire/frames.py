"""A frame: a header that numbers it, a body of columns, and a checksum over both."""

import struct
import zlib
from typing import NamedTuple

from heliotwin_edge.wire.limits import MAX_FRAME_BYTES, WireError

VERSION = 1
# The number of a frame that has no body and only asks for a receipt.
POLL = 0

_MAGIC = b"HTF"
_HEADER = struct.Struct("<3sB8sQQQI?")
_CHECKSUM = struct.Struct("<I")
_MAX_NUMBER = 2**53

MAX_BODY_BYTES = MAX_FRAME_BYTES - _HEADER.size - _CHECKSUM.size


class Header(NamedTuple):
    """`stream` (16 hex digits) and `number` name a frame for ever; the rest is as of sending."""

    stream: str
    number: int
    # The lowest number that the agent can still send, and the highest it has a receipt for.
    oldest: int
    receipted: int
    # Echoed in the receipt, so that the agent goes back once for each loss.
    attempt: int
    # Whether further frames wait behind this one: the twin should not take a pause for the end.
    more: bool = False


def build_frame(header: Header, body: bytes = b"") -> bytes:
    head = _HEADER.pack(_MAGIC, VERSION, bytes.fromhex(header.stream), *header[1:])
    return b"".join((head, body, _CHECKSUM.pack(zlib.crc32(body, zlib.crc32(head)))))


def split_frame(payload: bytes) -> tuple[Header, bytes]:
    """The header, and the body for `columns.unpack`. A frame that fails here gets no receipt."""
    if len(payload) > MAX_FRAME_BYTES:
        raise WireError(
            "too large", f"a frame of {len(payload):,} bytes; the limit is {MAX_FRAME_BYTES:,}"
        )
    if not payload.startswith(_MAGIC) or len(payload) < _HEADER.size + _CHECKSUM.size:
        raise WireError("malformed", "not a frame")
    _, version, stream, *numbers = _HEADER.unpack_from(payload)
    if version != VERSION:
        raise WireError(
            "unknown version",
            f"a frame of version {version}, and this release reads {VERSION}: upgrade Heliotwin",
        )
    end = len(payload) - _CHECKSUM.size
    if zlib.crc32(memoryview(payload)[:end]) != _CHECKSUM.unpack_from(payload, end)[0]:
        raise WireError("malformed", "a frame with a wrong checksum")
    header = Header(stream.hex(), *numbers)
    if not header.receipted < header.oldest < _MAX_NUMBER or header.number >= _MAX_NUMBER:
        raise WireError("malformed", "a frame with impossible numbers")
    return header, payload[_HEADER.size : end]
