"""How a file was read, and what of it was set aside."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from heliotwin_edge.reader.repeats import first_conflict
from heliotwin_edge.records import Batch, Problem, Table

# Past these, a file's broken rows are counted, with one example for each reason.
MAX_LISTED = 20
_MAX_QUOTED = 60

MALFORMED = "malformed"
BAD_TIME = "bad timestamp"
BAD_VALUE = "bad value"
UNKNOWN_ASSET = "unknown asset"
OVER_LIMIT = "over a limit"


def quote(value: object) -> str:
    """Users' text for a message: short, and without control characters."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return repr(text if len(text) <= _MAX_QUOTED else f"{text[:_MAX_QUOTED]}…")


@dataclass
class FileReport:
    """`form` says in words how the file is laid out; `columns` where each used column goes."""

    name: str
    form: dict[str, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    unmapped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The lowest and highest value of each used column, in its channel's unit.
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    keys_found: set[str] = field(default_factory=set)
    converted_by_header: set[str] = field(default_factory=set)
    # Columns whose unit a warning has put in doubt.
    doubted: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    rejected: Counter[str] = field(default_factory=Counter)
    readings: int = 0
    sweeps: int = 0
    first_us: int | None = None
    last_us: int | None = None
    _has_conflict: bool = False

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def set_aside(
        self, batch: Batch, reason: str, rows: Sequence[int], describe: Callable[[int], str]
    ) -> None:
        listed = max(MAX_LISTED - self.rejected.total(), 0)
        problems = [Problem(reason, describe(row)) for row in rows[:listed]]
        if len(rows) > listed:
            problems.append(Problem(reason, describe(rows[listed]), len(rows) - listed))
        batch.problems += problems
        self.problems += problems[: listed or int(reason not in self.rejected)]
        if rows:
            self.rejected[reason] += len(rows)

    def count(self, batch: Batch) -> None:
        self.readings += sum(map(len, batch.tables))
        self.sweeps += len(batch.curves)
        times = [curve.time_us for curve in batch.curves]
        for table in batch.tables:
            times += (int(table.time_us.min()), int(table.time_us.max()))
            self._note_conflict(table)
        times += (each for each in (self.first_us, self.last_us) if each is not None)
        self.first_us, self.last_us = min(times, default=None), max(times, default=None)

    def _note_conflict(self, table: Table) -> None:
        if not self._has_conflict and (row := first_conflict(table)) is not None:
            self._has_conflict = True
            moment = datetime.fromtimestamp(table.time_us[row] / 1e6, UTC)
            self.warn(
                "rows of one asset and time differ, and only the first is used: "
                f"{table.asset_ids[table.asset[row]]} at {moment:%Y-%m-%d %H:%M:%S} UTC, for one. "
                "Has a spreadsheet dropped the seconds, or do the rows need an `asset` column?"
            )

    def all_problems(self) -> list[Problem]:
        """The listed ones, then the rest by reason, so that their counts add up."""
        listed = [Problem(each.reason, each.detail) for each in self.problems]
        rest = self.rejected - Counter(each.reason for each in listed)
        return listed + [
            Problem(reason, f"{self.name}: {n:,} more", n) for reason, n in rest.items()
        ]
