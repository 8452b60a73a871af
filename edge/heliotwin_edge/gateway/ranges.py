"""Text with ranges, such as `R{01..16}` or `10.0.0.{11..26}`, as in a plant file."""

import re
from itertools import product
from math import prod

MAX_EXPANDED = 10_000

_RANGE = re.compile(r"\{(\d{1,9})\.\.(\d{1,9})\}")


def expand(pattern: str) -> list[str]:
    """A range keeps the width of its first number. The last range changes fastest."""
    pieces = _RANGE.split(pattern)
    ranges = list(zip(pieces[1::3], pieces[2::3], pieces[3::3], strict=True))
    if any(int(first) > int(last) for first, last, _ in ranges):
        raise ValueError(f"a range in {pattern!r} runs backwards")
    if prod(int(last) - int(first) + 1 for first, last, _ in ranges) > MAX_EXPANDED:
        raise ValueError(f"{pattern!r} stands for more than the limit of {MAX_EXPANDED:,}")
    choices = (
        [f"{n:0{len(first)}}{text}" for n in range(int(first), int(last) + 1)]
        for first, last, text in ranges
    )
    return [pieces[0] + "".join(parts) for parts in product(*choices)]
