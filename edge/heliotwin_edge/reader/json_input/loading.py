"""JSON as publishers really send it, within stated limits."""

import json
import re

import msgspec
import numpy as np

from heliotwin_edge.reader.report import MALFORMED, OVER_LIMIT
from heliotwin_edge.text import decode_text

MAX_MESSAGE_BYTES = 8_000_000
MAX_DEPTH = 16
MAX_RECORDS = 200_000

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_STEPS = bytes.maketrans(b'[{]}"', b"\x01\x01\xff\xff\x00")
# C's printf and Python's str write these in lower case.
_LOWER_CASE_MISSING = re.compile(r'("(?:[^"\\]|\\.)*+"?)|-?\b(?:nan|inf)\b')
_decode = msgspec.json.Decoder().decode


class JsonError(ValueError):
    def __init__(self, reason: str, cause: str, line: int = 1) -> None:
        super().__init__(cause)
        self.reason, self.line = reason, line


def load_json(data: bytes) -> object:
    """Takes a literal NaN too. Raises `JsonError`."""
    if len(data) > MAX_MESSAGE_BYTES:
        raise JsonError(OVER_LIMIT, f"longer than the limit of {MAX_MESSAGE_BYTES:,} bytes")
    opened = data.count(b"{") + data.count(b"[")
    if opened > MAX_DEPTH and _depth(data) > MAX_DEPTH:
        raise JsonError(OVER_LIMIT, f"nested deeper than the limit of {MAX_DEPTH}")
    if opened > MAX_RECORDS:
        raise JsonError(OVER_LIMIT, f"more records and lists than the limit of {MAX_RECORDS:,}")
    try:
        return _decode(data)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError):
        return _load_leniently(decode_text(data).strip("\0"))


def _load_leniently(text: str) -> object:
    if "nan" in text or "inf" in text:
        text = _LOWER_CASE_MISSING.sub(lambda match: match[1] or "NaN", text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg.lower().removesuffix(' at')} at column {error.colno}"
        raise JsonError(MALFORMED, cause, error.lineno) from None
    except (ValueError, RecursionError):
        raise JsonError(MALFORMED, "not valid JSON: a number or a nesting is too long") from None


def _depth(data: bytes) -> int:
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    steps = np.frombuffer(data.translate(_STEPS, _NOT_STRUCTURE), np.int8)
    in_text = np.logical_xor.accumulate(steps == 0)
    return int(np.cumsum(steps[~in_text], dtype=np.int32).max(initial=0))
