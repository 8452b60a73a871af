"""From 16-bit words to a channel's value."""

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from heliotwin_edge.units import Conversion

BIT_TABLES = ("coil", "discrete")
TABLES = ("holding", "input", *BIT_TABLES)
TYPES = {
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
    "int64": struct.Struct(">q"),
    "uint64": struct.Struct(">Q"),
    "float32": struct.Struct(">f"),
    "float64": struct.Struct(">d"),
}

_UNCHANGED = Conversion()


@dataclass(frozen=True, slots=True)
class Register:
    """One value, or an array of `count`. A coil or a discrete input reads as a word of 0 or 1."""

    table: str
    address: int
    type: str
    swap_words: bool = False
    swap_bytes: bool = False
    count: int = 1
    # The bit patterns by which the device says that it has no value.
    missing: frozenset[bytes] = frozenset()
    bit: int | None = None
    # For a channel with named states: the channel's value for each of the device's codes.
    states: Mapping[float, float] | None = None
    conversion: Conversion = field(default=_UNCHANGED)

    @property
    def width(self) -> int:
        """The words of one value."""
        return TYPES[self.type].size // 2

    @property
    def end(self) -> int:
        return self.address + self.width * self.count

    def decode(self, words: Sequence[int]) -> float:
        """One value from its words. NaN where there is none: never 0, and never clamped."""
        ordered = words[::-1] if self.swap_words else words
        pattern = struct.pack(f"{'<' if self.swap_bytes else '>'}{len(words)}H", *ordered)
        (raw,) = TYPES[self.type].unpack(pattern)
        if pattern in self.missing or not math.isfinite(raw):
            return math.nan
        if self.bit is not None:
            raw = raw >> self.bit & 1
        if self.states is not None:
            return self.states.get(raw, math.nan)
        value = _shortest(raw, pattern) if self.type == "float32" else float(raw)
        # Rounding makes 234 × 0.1 the 23.4 that the device means.
        return value if self.conversion == _UNCHANGED else round(self.conversion(value), 10)

    def pattern_of(self, raw: float, is_pattern: bool) -> bytes | None:
        """Manuals give the same sentinel as -1, 65535 or 0xFFFF. None if the type has no such."""
        codec = TYPES[self.type]
        try:
            if self.type.startswith("float") and not is_pattern:
                return codec.pack(raw)
            return int(raw).to_bytes(codec.size, signed=raw < 0) if raw == int(raw) else None
        except OverflowError:
            return None


def _shortest(raw: float, pattern: bytes) -> float:
    """The decimal number that a float32 stands for: 23.4, not 23.399999618530273."""
    for digits in (7, 8):
        candidate = float(f"{raw:.{digits}g}")
        if abs(candidate) < 3.4e38 and TYPES["float32"].pack(candidate) == pattern:
            return candidate
    return raw
