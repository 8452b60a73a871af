"""Cells as numbers: decimal commas, thousands marks, and the many ways to write "no value"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliotwin_edge.reader.arrays import Bools, Floats, Texts, as_bytes, distinct, to_str
from heliotwin_edge.records import MODES

SENTINELS = (-999.0, -999.9, -999.99, -6999.0, -7999.0, -9999.0, -9999.9, -9999.99, -99999.0, -9e9)
# A bench instrument's overload, and the largest single-precision number above it.
_OVERLOAD = 9.9e37
_MISSING = re.compile(
    r"[-–—?*#./ ]*|[+-]?(nan|inf|infinity|∞)|n[./]?[ad]\.?|<na>|\\n|null|none|nil|missing|no data"
    r"|(over|under) ?(range|flow)|not ?yet ?set|ref ?error|err(or)?|invalid|bad|#[a-z/0]+[!?]?"
    r"|-?1\.#[a-z]+0*"
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
# A number whose last mark can only be the decimal one.
_SURE_DECIMAL = re.compile(
    r"[+-]?(?:(?:0|\d{4,}|[\d.,' ]*[.,' ]\d{3})([.,])\d{3}|[\d.,' ]*([.,])(?:\d\d?|\d{4,}))"
)
_STATES = {
    "mode": {name: float(number) for number, name in enumerate(MODES)},
    "running": {
        **dict.fromkeys(("true", "on", "yes", "running", "run", "wahr", "vrai", "ja"), 1.0),
        **dict.fromkeys(("false", "off", "no", "stopped", "stop", "falsch", "faux", "nein"), 0.0),
    },
}
STATE_CHANNELS = frozenset(_STATES)
# Up to this many digits make an integer that a float holds exactly, so one division rounds right.
_EXACT_DIGITS = 15
_POWERS_OF_TEN = 10.0 ** np.arange(_EXACT_DIGITS + 1)


class AmbiguousNumberError(ValueError):
    def __init__(self, index: int, cell: bytes) -> None:
        self.index = index
        super().__init__(
            f"in {to_str(cell)!r} the mark may be a decimal or a thousands mark; "
            "set `decimal: point` or `decimal: comma` under `input:`"
        )


def is_number(cell: str) -> bool:
    cell = _tidy(cell)
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(_tidy(cell)))


def _tidy(cell: str) -> str:
    return " ".join(cell.replace("−", "-").lower().split())


@dataclass
class Numbers:
    """Reads a file's numbers, and learns from them which decimal `marks` it uses."""

    missing: tuple[str, ...] = ()
    delimiter: str = ","
    marks: set[str] = field(default_factory=set)
    groups_thousands: bool = False

    def learn(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if is_number(cell) and (sure := _SURE_DECIMAL.fullmatch(_tidy(cell))):
                mark = sure[1] or sure[2]
                if cell.count(mark) == 1:
                    self.marks.add(mark)
                self.groups_thousands |= cell.count(".") + cell.count(",") > 1

    def read(self, texts: Texts, columns: int = 1) -> tuple[Floats, Bools]:
        """Values, NaN where missing, and which cells are neither, for `columns` equal columns."""
        plain = _PlainNumbers(texts)
        values, bad = plain.values, self._settle_marks(plain, texts, columns)
        values[~plain.valid] = nan
        if len(others := np.flatnonzero(~plain.valid & (plain.lengths > 0))):
            values[others], bad[others] = self._read_others(texts[others])
        return self.without_sentinels(values), bad

    def read_states(self, texts: Texts, channel: str) -> tuple[Floats, Bools]:
        """For a channel whose values may be words."""
        words, index = distinct(texts)
        values, bad = self.read(words)
        for n, word in enumerate(words.tolist()):
            if (state := _STATES[channel].get(_tidy(to_str(word)))) is not None:
                values[n], bad[n] = state, False
        return values[index], bad[index]

    def without_sentinels(self, values: Floats) -> Floats:
        values[np.abs(values) >= _OVERLOAD] = nan
        if len(low := np.flatnonzero(values <= max(SENTINELS))):
            values[low[np.isin(values[low], SENTINELS)]] = nan
        for word in map(_tidy, self.missing):
            if _NUMBER.fullmatch(word):
                values[values == float(word.replace(",", "."))] = nan
        return values

    def _settle_marks(self, plain: "_PlainNumbers", texts: Texts, columns: int) -> Bools:
        """Decides on cells such as 1,020, and returns those that stay undecided."""
        undecided = np.zeros(len(texts), bool)
        new = {
            mark: has & plain.valid
            for mark, has in ((".", plain.has_point), (",", plain.has_comma))
            if mark not in self.marks and has.any()
        }
        if not new:
            return undecided
        size = np.abs(plain.values)
        either = (plain.decimals == 3) & (size >= 1) & (size < 1000)
        self.marks |= {mark for mark, has in new.items() if (has & ~either).any()}
        whole = plain.valid & ~plain.has_point & ~plain.has_comma & (size >= 10)
        beside_whole = np.repeat(whole.reshape(columns, -1).any(axis=1), len(texts) // columns)
        for mark in new.keys() - self.marks:
            cells = new[mark]
            mixed = bool((cells & beside_whole).any())
            if self.marks and (mixed or self.groups_thousands):
                self.groups_thousands = True
                plain.values[cells] = np.round(plain.values[cells] * 1000)
            elif self.marks:
                undecided |= cells
            elif cells.any() and self._is_in_doubt(mark, mixed):
                raise AmbiguousNumberError(int(cells.argmax()), texts[cells.argmax()])
        return undecided

    def _is_in_doubt(self, mark: str, mixed: bool) -> bool:
        if mark == ".":
            return mixed and self.delimiter == ";"
        return mixed or self.delimiter == ","

    def _read_others(self, texts: Texts) -> tuple[Floats, Bools]:
        if not (as_bytes(texts) == ord("_")).any():  # which Python would take within a number
            try:
                with np.errstate(over="ignore"):
                    values = np.strings.replace(texts, b",", b".").astype(np.float64)
                return values, np.zeros(len(texts), bool)
            except ValueError:
                pass
        cells, index = distinct(texts)
        read = [self._read_one(_tidy(to_str(cell))) for cell in cells.tolist()]
        values = np.array([nan if each is None else each for each in read])
        return values[index], np.array([each is None for each in read])[index]

    def _read_one(self, cell: str) -> float | None:
        if _NUMBER.fullmatch(cell):
            return float(cell.replace(",", "."))
        if grouped := _GROUPED.fullmatch(cell):
            return float(cell.replace(grouped[1], "").replace(",", "."))
        return nan if _MISSING.fullmatch(cell) or cell in map(_tidy, self.missing) else None


class _PlainNumbers:
    """Cells of a sign, digits and at most one mark, read one character place at a time."""

    def __init__(self, texts: Texts) -> None:
        # The cut leaves a longer cell more digits than are valid.
        places = np.ascontiguousarray(as_bytes(texts)[:, : _EXACT_DIGITS + 3].T)
        while len(places) > 1 and not places[-1].any():
            places = places[:-1]
        digits = places - np.uint8(ord("0"))
        is_digit = digits < 10
        is_point, is_comma = places == ord("."), places == ord(",")
        is_mark = is_point | is_comma
        digits *= is_digit
        factors = is_digit * np.uint8(9) + np.uint8(1)

        whole: NDArray[Any] = np.zeros(len(texts), np.uint32 if len(places) < 10 else np.int64)
        self.decimals = np.zeros(len(texts), np.uint8)
        past_mark = np.zeros(len(texts), bool)
        for place in range(len(places)):
            whole *= factors[place]
            whole += digits[place]
            past_mark |= is_mark[place]
            self.decimals += past_mark & is_digit[place]

        negative = places[0] == ord("-")
        signed = negative | (places[0] == ord("+"))
        digit_count, mark_count, self.lengths = (
            np.add.reduce(each.view(np.uint8), axis=0, dtype=np.uint8)
            for each in (is_digit, is_mark, places != 0)
        )
        self.valid: Bools = (
            (digit_count + mark_count + signed == self.lengths)
            & (mark_count <= 1)
            & (digit_count >= 1)
            & (digit_count <= _EXACT_DIGITS)
        )
        self.has_point, self.has_comma = is_point.any(axis=0), is_comma.any(axis=0)
        self.values: Floats = whole / _POWERS_OF_TEN.take(self.decimals, mode="clip")
        np.negative(self.values, out=self.values, where=negative)
