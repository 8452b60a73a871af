"""Reads I–V curves from two-column tables and sweep records."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from heliotwin.arrays import Floats
from heliotwin.errors import InputError
from heliotwin.times import to_iso
from heliotwin_edge.reader import holds_records, read_columns, read_curves
from heliotwin_edge.records import Problem
from heliotwin_edge.units import converter

_VOLTAGE = re.compile(r"[vu]|[vu]_?dc|v(meas|pv|out)|volt\w*|spannung|tensi[oó]n\w*|[mk]v")
_CURRENT = re.compile(r"[ia]|i_?dc|i(meas|pv|out)|curr\w*|amp\w*|strom\w*|courant|corr\w+|ma")
_MIN_POINTS = 10
_PREFIXED = re.compile(r"[mk][VA]")


@dataclass(frozen=True)
class FileCurve:
    """`asset` and `timestamp` are those of a sweep record that has them."""

    file: str
    v: Floats
    i: Floats
    asset: str | None = None
    timestamp: str | None = None

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.asset, self.timestamp))) or Path(self.file).name


def read_file_curves(path: Path, warn: Callable[[str], None]) -> list[FileCurve]:
    """In the file's order. What cannot be read goes to `warn`, unless nothing can."""
    if not holds_records(path):
        return _table(path, warn)
    batch = read_curves(path)
    _warn_of(batch.problems, warn)
    return [
        FileCurve(str(path), c.v, c.i, c.asset or None, to_iso(c.time_us) if c.time_us else None)
        for c in batch.curves
    ]


def _table(path: Path, warn: Callable[[str], None]) -> list[FileCurve]:
    table = read_columns(path)
    _warn_of(table.problems, warn)
    titles = [f"{name} {unit}" for name, unit in zip(table.names, table.units, strict=True)]
    volts, amps = _matching(titles, _VOLTAGE), _matching(titles, _CURRENT)
    if len(titles) == 2 and len(volts) + len(amps) < 2:
        # What one title does not say, the other does; with neither, voltage comes first.
        first = volts[0] if volts else 1 - amps[0] if amps else 0
        volts, amps = [first], [1 - first]
    if len(volts) != 1 or len(amps) != 1 or volts == amps:
        raise InputError(
            f"{path}: expected one column of voltage and one of current, titled such as V and I; "
            f"the columns of numbers are: {', '.join(table.names) or 'none'}"
        )
    v, i = (
        np.asarray(converter(_unit(titles[n], channel), channel)(table.values[n]))
        for n, channel in ((volts[0], "v_dc_v"), (amps[0], "i_dc_a"))
    )
    starts = _restarts(v)
    return [
        FileCurve(str(path), *each)
        for each in zip(np.split(v, starts), np.split(i, starts), strict=True)
    ]


def _restarts(v: Floats) -> list[int]:
    """Where the voltage jumps back to begin another curve. Points in no order are one curve."""
    known = np.flatnonzero(~np.isnan(v))
    if not len(known):
        return []
    v = v[known]
    half_span = np.ptp(v) / 2
    jumps = np.flatnonzero(np.abs(np.diff(v)) > half_span) + 1
    whole = (len(part) >= _MIN_POINTS and np.ptp(part) > half_span for part in np.split(v, jumps))
    return list(known[jumps]) if all(whole) else []


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", title)


def _matching(titles: Sequence[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns whose title starts with that word, or failing those has it anywhere."""
    words = [[word.lower() for word in _words(title)] for title in titles]
    leading = [n for n, each in enumerate(words) if each and pattern.fullmatch(each[0])]
    return leading or [n for n, each in enumerate(words) if any(map(pattern.fullmatch, each))]


def _unit(title: str, channel: str) -> str | None:
    symbol = channel[-1].upper()
    return next((w for w in _words(title) if _PREFIXED.fullmatch(w) and w[1] == symbol), None)


def _warn_of(problems: Sequence[Problem], warn: Callable[[str], None]) -> None:
    for problem in problems:
        more = f" (and {problem.count - 1} more like it)" if problem.count > 1 else ""
        warn(f"{problem.detail}{more}")
