"""Tells rows of data from titles, headers and comments."""

from collections import Counter
from collections.abc import Sequence

from heliotwin_edge.reader.times.stamps import stamp_kind
from heliotwin_edge.reader.values.numbers import is_missing, is_number

MAX_TITLE_ROWS = 500
# Enough rows to tell what each column holds.
BODY_ROWS = 20
COMMENT_MARKS = ("#", "//", "%")

Row = list[str]


class LayoutError(ValueError):
    """The start of the file shows no table."""


class NoDataError(LayoutError):
    """It may yet show one, when the file has grown."""


def filled(row: Row) -> tuple[str, ...]:
    return tuple(cell for cell in row if cell)


def is_comment(row: Sequence[str]) -> bool:
    """A spreadsheet's #N/A or ##### starts no comment."""
    is_error = len(row) > 1 and len(row[0]) > 2 and is_missing(row[0])
    return row[0].startswith(COMMENT_MARKS) and not is_error


def is_value(cell: str) -> bool:
    return is_number(cell) or stamp_kind(cell) is not None


class Profile:
    """Which columns hold times, and which hold numbers, in most rows."""

    def __init__(self, body: Sequence[Row]) -> None:
        self._width = Counter(map(len, body)).most_common(1)[0][0]
        stamps: Counter[int] = Counter()
        numbers: Counter[int] = Counter()
        for row in body:
            stamps.update(n for n, cell in enumerate(row) if stamp_kind(cell))
            numbers.update(n for n, cell in enumerate(row) if is_number(cell))
        self._stamps = [n for n, count in stamps.items() if 2 * count > len(body)]
        self._numbers = [n for n, count in numbers.items() if 2 * count > len(body)]
        if not self._stamps and not self._numbers:
            self._stamps = list(stamps)

    def fits(self, row: Row) -> bool:
        cells = row + [""] * (max(self._stamps + self._numbers, default=0) + 1 - len(row))
        if is_comment(row) or len(row) < 2:
            return False
        if self._stamps:
            return any(stamp_kind(cells[n]) for n in self._stamps) and (
                len(filled(row)) > 1 or len(row) >= self._width
            )
        numbers = [cells[n] for n in self._numbers if not is_missing(cells[n])]
        return 2 * sum(map(is_number, numbers)) > max(len(numbers), len(self._numbers))
