"""Ids with ranges, such as `T{01..10}`."""

import re
from itertools import product
from math import prod

from heliotwin.plant.schema import ID_PATTERN

MAX_ASSETS = 1_000_000

_RANGE = re.compile(r"\{(\d{1,18})\.\.(\d{1,18})\}")
_ID = re.compile(ID_PATTERN)


def count_ids(pattern: str) -> int:
    """How many ids a pattern stands for, found without building them."""
    return prod(max(int(last) - int(first) + 1, 0) for first, last in _RANGE.findall(pattern))


def expand_ids(pattern: str, tracker: str | None = None) -> list[str]:
    """A range keeps the width of its first number; `{tracker}` is the tracker's id."""
    if tracker is not None:
        pattern = pattern.replace("{tracker}", tracker)
    pieces = _RANGE.split(pattern)
    choices = [[pieces[0]]]
    for first, last, text in zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True):
        if int(first) > int(last):
            raise ValueError(f"the range {{{first}..{last}}} runs backwards")
        choices.append([f"{n:0{len(first)}}{text}" for n in range(int(first), int(last) + 1)])
    ids = ["".join(parts) for parts in product(*choices)]
    if not _ID.fullmatch(ids[-1]):
        raise ValueError(
            f"{ids[-1]!r} is not an id: use up to 64 letters, digits, _ and -, "
            "and ranges such as {01..10}"
        )
    return ids
