"""A site's five-minute totals and its alarms, from recorded files or from a service's state."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from heliotwin.accounts.ledger import PERIOD_US
from heliotwin.accounts.totals import ADDITIVE_COLUMNS
from heliotwin.alarms.alarm import Alarm
from heliotwin.arrays import Floats, Ints
from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin.results import Periods, Step
from heliotwin.times import DAY_US, SECOND_US
from heliotwin_services.checking.words import listed, site_time
from heliotwin_services.replay.run import replay_files
from heliotwin_services.reports.period import Period
from heliotwin_services.serve.stores import HISTORY_FILE
from heliotwin_services.stores.history import Archive, Rows
from heliotwin_services.stores.history.rows import merge

_READ_AT_ONCE_US = 31 * DAY_US


@dataclass(frozen=True)
class Records:
    """`totals` holds those of `ADDITIVE_COLUMNS` that some reading told."""

    period: Period
    start_us: Ints
    totals: dict[str, Floats]
    alarms: list[Alarm]
    source: str
    notes: list[str] = field(default_factory=list)

    def column(self, name: str) -> Floats:
        return self.totals.get(name, np.full(len(self.start_us), np.nan))


def read_records(
    plant: Plant, files: Sequence[Path], state: Path, period: Period | None = None
) -> Records:
    """From the files, if there are any. Without a period, all that there is."""
    if len(files) == 1 and history_in(files[0], plant):
        return _from_state(plant, files[0], period)
    return _from_files(plant, files, period) if files else _from_state(plant, state, period)


def history_in(state: Path, plant: Plant) -> Path | None:
    """`state` is the service's folder, or the site's own within it."""
    paths = (folder / plant.site.id / HISTORY_FILE for folder in (state, state.parent))
    return next((path for path in paths if state in path.parents and path.is_file()), None)


class _Collector:
    def __init__(self, period: Period | None) -> None:
        self._period = period
        self.pieces: list[Rows] = []

    def write(self, step: Step) -> None:
        if step.totals is not None:
            self.pieces.append(_rows_of(step.totals, self._period))


def _from_files(plant: Plant, files: Sequence[Path], period: Period | None) -> Records:
    """Every file is judged, also outside the period: baselines and alarms reach into it."""
    collector = _Collector(period)
    outcome = replay_files(plant, files, [collector])
    source = listed(sorted({path.name for path in files}))
    if outcome.span_us is None:
        raise InputError(f"{source}: holds only I–V sweeps, and no readings to sum")
    period = period or _whole(plant, outcome.span_us)
    rows = merge(collector.pieces, overwrite=True)
    if not len(rows):
        raise _nothing_in(plant, source, period, outcome.span_us)
    alarms = [
        alarm
        for alarm in outcome.alarms
        if alarm.raised_us < period.stop_us
        and (alarm.cleared_us is None or alarm.cleared_us >= period.start_us)
    ]
    notes = []
    if outcome.rejected:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in outcome.rejected.items())
        notes.append(
            f"Set aside from the files: {reasons}. The first: {outcome.examples[0].detail}"
        )
    if warnings := [f"{each.name}: {text}" for each in outcome.files for text in each.warnings]:
        more = f" ({len(warnings) - 1} more: see `heliotwin check`)" if warnings[1:] else ""
        notes.append(f"Warning: {warnings[0]}{more}")
    return Records(period, rows.time_us, rows.columns(), alarms, source, notes)


def _from_state(plant: Plant, state: Path, period: Period | None) -> Records:
    if not (path := history_in(state, plant)):
        sites = sorted(each.parent.name for each in state.glob(f"*/{HISTORY_FILE}"))
        hint = f"it has {listed(sites)}" if sites else "give FILEs, or the --state that serve has"
        raise InputError(f"{state}: holds no history of site {plant.site.id}; {hint}")
    try:
        with closing(Archive(path)) as archive:
            if (span_us := archive.totals_span_us()) is None:
                raise InputError(f"{path}: the service has stored no readings yet")
            period = period or _whole(plant, span_us)
            pieces = [
                _rows_of(archive.totals(start_us, start_us + _READ_AT_ONCE_US), period)
                for start_us in range(period.start_us, period.stop_us, _READ_AT_ONCE_US)
            ]
            alarms = archive.alarms(period.start_us, period.stop_us)
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    rows = merge(pieces, overwrite=True)
    if not len(rows):
        raise _nothing_in(plant, str(state), period, span_us)
    return Records(period, rows.time_us, rows.columns(), alarms, "the service's history")


def _rows_of(totals: Periods, period: Period | None) -> Rows:
    columns = {
        name: column
        for name, column in totals.values.items()
        if name in ADDITIVE_COLUMNS and not np.isnan(column).all()
    }
    rows = Rows.of(totals.start_us, np.zeros_like(totals.start_us), columns)
    if period is None:
        return rows
    return rows.take((rows.time_us >= period.start_us) & (rows.time_us < period.stop_us))


def _whole(plant: Plant, span_us: tuple[int, int]) -> Period:
    first_us, last_us = (each // PERIOD_US * PERIOD_US for each in span_us)
    samples = max(round(plant.sample_period_s * SECOND_US / PERIOD_US), 1)
    return Period(first_us, last_us + samples * PERIOD_US, ZoneInfo(plant.site.timezone))


def _nothing_in(plant: Plant, source: str, period: Period, span_us: tuple[int, int]) -> InputError:
    first, last = (site_time(plant, each) for each in span_us)
    return InputError(f"{source}: no readings in {period.title}; they run from {first} to {last}")
