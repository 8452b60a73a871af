"""The columns that may hold a part of the time, and what a sample of rows shows of each."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from heliotwin_edge.reader.arrays import Bools, Floats, Texts, distinct
from heliotwin_edge.reader.table.cells import Cells
from heliotwin_edge.reader.table.layout import Layout
from heliotwin_edge.reader.times.calendar_words import month_number
from heliotwin_edge.reader.times.stamps import parse_stamps, stamp_kind
from heliotwin_edge.reader.values.names import plain
from heliotwin_edge.reader.values.numbers import Numbers

NO_COLUMN = -1
# What a spreadsheet or database puts before a time of day that has no date.
PLACEHOLDER_DATE = re.compile(r"^[\d./-]*?(?:1899|1900)[\d./-]*[ T](?=\d\d?:)")

_WORDS = {
    "year": "year|yyyy|yy|yr|jahr|ann[ée]e|a[ñn]o|anno|jaar|rok",
    "month": "month|mon?|monat|mois|m[eê]s|mese|maand",
    "day": "day|dd|dom|tag|jour|d[ií]a|giorno|dag",
    "doy": "doy|day_?of_?year|julian.*|jday",
    "hour": "hours?|hh?|hr|stunde|std|heure|hora|ora|uur",
    "minute": "minutes?|min?|minut[oi]|minuut",
    "second": "seconds?|secs?|ss?|sekunde|sek|seconde|segundo|secondo",
    "millisecond": "(time_?)?(ms|mse[ck]s?|mill?i(s|se.*|tm))",
    "zone": "tz|.*zon[ae].*|.*offset|fuseau.*",
    "time": ".*(time|date|stamp|epoch|unix|utc|zeit|datum|temps|heure|fecha|hora|tijd).*|ts?",
}
_LIKELY_US = (946_684_800e6, 4_102_444_800e6)  # 2000 to 2100


def is_likely(time_us: Floats) -> bool:
    """Whether numbers that could be anything make believable times."""
    return len(time_us) > 0 and bool(_LIKELY_US[0] <= np.median(time_us) < _LIKELY_US[1])


def time_numbers(texts: Texts) -> Floats:
    """With either decimal mark, and a month's name as its number; else NaN."""
    values, bad = Numbers(marks={".", ","}).read(texts)
    if (named := bad & ~np.strings.isdigit(texts.astype("S1"))).any():
        words, index = distinct(texts[named])
        months = [month_number(word.rstrip(b".")) or np.nan for word in words.tolist()]
        values[named] = np.array(months)[index]
    return values


class Candidates:
    """`columns` are those that hold no readings or ids. `NO_COLUMN` has no cells."""

    def __init__(self, layout: Layout, sample: Cells, columns: Sequence[int]) -> None:
        self.columns = list(columns)
        self._layout = layout
        self._sample = sample
        self._kinds = {column: self._kind(column) for column in columns}
        for column in self.of_kind("date"):
            # After a date, 10.30.00 is the time of day.
            dotted = all(re.fullmatch(r"\d\d?\.\d\d\.\d\d", cell) for cell in self.cells(column))
            if dotted and self._kinds.get(column - 1) == "date":
                self._kinds[column] = "clock"

    def of_kind(self, *kinds: str) -> list[int]:
        """The kinds are those of `stamp_kind`."""
        return [column for column, kind in self._kinds.items() if kind in kinds]

    def name(self, column: int) -> str:
        return plain(self._layout.headings[column].name)

    def is_called(self, column: int, part: str) -> bool:
        return bool(re.fullmatch(_WORDS[part], re.sub(r"[(\[].*", "", self.name(column))))

    def called(self, part: str) -> tuple[int, ...]:
        """The first column of numbers with such a name, if any."""
        named = (n for n in self.columns if self.is_called(n, part) and len(self.numbers(n)))
        return tuple(named)[:1]

    def after(self, column: int, places: int = 1) -> int:
        if column == NO_COLUMN:
            return NO_COLUMN
        place = self.columns.index(column) + places
        return self.columns[place] if 0 <= place < len(self.columns) else NO_COLUMN

    def cells(self, column: int) -> list[str]:
        """The filled ones of a few rows."""
        return [row[column] for row in self._layout.body if 0 <= column < len(row) and row[column]]

    def texts(self, column: int) -> Texts:
        return self._sample.column(column)

    def stamps(self, column: int) -> Floats:
        """Read in both orders of day and month."""
        both = (parse_stamps(self.texts(column), order) for order in ("day_first", "month_first"))
        return np.concatenate([each.time_us[each.valid] for each in both]).astype(np.float64)

    def numbers(self, column: int) -> Floats:
        """Empty unless most of the column is numbers."""
        if column == NO_COLUMN:
            return np.empty(0)
        values = time_numbers(self.texts(column))
        values = values[~np.isnan(values)]
        return values if 2 * len(values) > len(self._sample) else values[:0]

    def is_whole_within(self, column: int, low: int, high: int) -> bool:
        values = self.numbers(column)
        fits = (values >= low) & (values <= high) & (values % 1 == 0)
        return len(values) > 0 and bool(fits.mean() >= 0.9)

    def names_months(self, column: int) -> bool:
        return len(self.numbers(column)) > 0 and all(c[0].isalpha() for c in self.cells(column))

    def has_placeholder_date(self, column: int) -> bool:
        cells = self.cells(column)
        return bool(cells) and all(map(PLACEHOLDER_DATE.match, cells))

    def changes(self, column: int) -> bool:
        return bool(self.steps((column,)).any())

    def steps(self, columns: Sequence[int]) -> Bools:
        """For each row but the first: whether it differs in these columns from the row before."""
        texts = map(self.texts, columns)
        return np.asarray(np.any([each[1:] != each[:-1] for each in texts], axis=0))

    def count_distinct(self, columns: Sequence[int]) -> int:
        return len(set(zip(*(self.texts(n).tolist() for n in columns), strict=True)))

    def _kind(self, column: int) -> str | None:
        if self.has_placeholder_date(column):
            return "clock"
        kinds = Counter(map(stamp_kind, self.cells(column)))
        if kinds["datetime"]:  # a spreadsheet leaves off the time at midnight
            kinds["datetime"] += kinds.pop("date", 0) + kinds.pop("unix", 0)
        if kinds["datetime"] and self.is_called(column, "time"):
            kinds["datetime"] = len(self._layout.body) + 1  # however many of its cells are broken
        kind, count = max(kinds.items(), key=lambda each: each[1], default=(None, 0))
        if kind in ("date", "datetime") and len(self.numbers(column)):
            return kind if is_likely(self.stamps(column)) else None
        return kind if 2 * count > len(self._layout.body) else None
