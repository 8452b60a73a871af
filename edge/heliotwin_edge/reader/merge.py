"""Reads several files as one stream in time order."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.files import read_unsorted
from heliotwin_edge.reader.report import FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.time_sort import TimeSorter
from heliotwin_edge.records import Batch

BATCH_ROWS = 100_000
_IN_MEMORY_BYTES = 8_000_000


def read_batches(
    paths: Iterable[Path | str],
    settings: ReadSettings | None = None,
    *,
    reports: list[FileReport] | None = None,
    progress: Callable[[Path, int], None] | None = None,
    batch_rows: int = BATCH_ROWS,
) -> Iterator[Batch]:
    """Files may come in any order, overlap, and have their rows in any order.

    All are read before the first batch, which holds their problems; so `InputError`, for a file of
    which nothing could be used, comes before any reading. By then `reports` is filled in.
    """
    reports = [] if reports is None else reports
    known = len(reports)
    with SpooledTemporaryFile(_IN_MEMORY_BYTES) as scratch:
        sorter = TimeSorter(scratch)
        for batch in read_unsorted(paths, settings or ReadSettings(), reports, progress):
            _keep(sorter, batch)
        batches = sorter.batches(batch_rows)
        if first := next(batches, None):
            first.problems = [each for report in reports[known:] for each in report.all_problems()]
            yield first
        yield from batches


def _keep(sorter: TimeSorter, batch: Batch) -> None:
    try:
        sorter.add(batch)
    except OSError as error:
        raise InputError(
            f"{gettempdir()}: cannot hold the readings while they are sorted ({error.strerror}); "
            "set TMPDIR to a folder with more room"
        ) from None
