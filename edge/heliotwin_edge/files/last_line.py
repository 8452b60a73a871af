"""Tells a last line that only lacks its line end from one that is still being written."""

import math
import os
from pathlib import Path

# How long a file must be left alone, if its last line looks whole, or if only its last cell is
# in doubt: a logger that writes 21 may pause after the 2.
WHOLE_S = 10.0
DOUBTFUL_S = 600.0

# A writer's buffer is a multiple of this, and is written out wherever in a line it fills up.
_BLOCK_BYTES = 512
_TAIL_BYTES = 262_144
# Beside another separator a comma is a decimal mark, so it comes last.
_SEPARATORS = (b"\t", b";", b"|", b",")


def patience_s(path: str) -> float:
    """After how long without a write to take a last line that has no end; inf if it looks cut."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            file.seek(max(size - _TAIL_BYTES, 0))
            # Without its zeros, UTF-16 has the same separators.
            tail = file.read(_TAIL_BYTES).replace(b"\0", b"")
    except OSError:
        return math.inf
    if not tail or tail.endswith((b"\n", b"\r")):
        return math.inf
    *earlier, last = tail.splitlines()
    if b"{" in last:
        return WHOLE_S if last.count(b"{") == last.count(b"}") else math.inf
    if not earlier or size % _BLOCK_BYTES == 0 or last.count(b'"') % 2:
        return math.inf
    separator = next((each for each in _SEPARATORS if each in earlier[-1]), None)
    cells, above = last.split(separator), earlier[-1].split(separator)
    if len(cells) != len(above) or len(cells) < 2:
        return math.inf
    as_long = len(cells[-1]) >= len(above[-1]) and bool(cells[-1]) == bool(above[-1])
    return WHOLE_S if as_long else DOUBTFUL_S
