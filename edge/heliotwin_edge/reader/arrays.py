"""Array types and time units of the reader, and the trick that makes it fast."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
# Cells of one column, as UTF-8 of a fixed width.
Texts = NDArray[np.bytes_]

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US

_MIX = np.uint64(0x9E3779B97F4A7C15)


def as_bytes(texts: Texts) -> Bytes:
    """A row a cell, padded with zeros."""
    return np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), texts.itemsize)


def to_texts(cells: list[str]) -> Texts:
    return np.array([cell.encode(errors="replace") for cell in cells], np.bytes_)


def to_str(cell: bytes) -> str:
    return cell.decode(errors="replace")


def distinct(texts: Texts) -> tuple[Texts, Ints]:
    """The different cells, and each cell's index among them, so that each is converted once."""
    words = texts.astype(f"S{-(-texts.itemsize // 8) * 8}")
    keys = np.zeros(len(texts), np.uint64)
    for word in as_bytes(words).view(np.uint64).T:
        keys = (keys ^ (keys >> np.uint64(29))) * _MIX + word
    # Sorting numbers is several times faster than sorting text.
    known, index = np.unique(keys, return_inverse=True)
    example = np.empty(len(known), np.int64)
    example[index] = np.arange(len(texts))
    if np.array_equal(as_bytes(texts[example][index]), as_bytes(texts)):
        return texts[example], index
    return np.unique(texts, return_inverse=True)
