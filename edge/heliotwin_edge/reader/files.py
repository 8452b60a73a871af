"""Reads files from start to end, each in its own order."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.json_input.files import JsonReader
from heliotwin_edge.reader.report import MALFORMED, FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sources.lines import Block
from heliotwin_edge.reader.sources.sheets import CutShortError, Progress, Sheet, open_sheets
from heliotwin_edge.reader.table.reader import TableReader
from heliotwin_edge.reader.table.row_kinds import LayoutError, NoDataError
from heliotwin_edge.reader.times.date_order import AmbiguousDatesError
from heliotwin_edge.records import Batch

Reader = TableReader | JsonReader
# The date order that tables with these column names were found to have; None where they differ.
DateOrders = dict[tuple[str, ...], str | None]


class _UndatedFileError(InputError):
    """Its day and month cannot be told apart, unless a file of its shape shows the order."""

    def __init__(self, message: str, names: tuple[str, ...]) -> None:
        super().__init__(message)
        self.names = names


def read_unsorted(
    paths: Iterable[Path | str],
    settings: ReadSettings,
    reports: list[FileReport],
    progress: Callable[[Path, int], None] | None = None,
) -> Iterator[Batch]:
    """One file after the other, with a report for each table.

    Raises `InputError` for a file of which nothing could be used. `progress` is told how many
    bytes of a file have been read.
    """
    date_orders: DateOrders = {}

    def read(path: Path, own: ReadSettings) -> Iterator[Batch]:
        return _read_file(path, own, reports, date_orders, progress and partial(progress, path))

    undated: list[tuple[Path, _UndatedFileError]] = []
    # By name, so that files which disagree on a reading do so alike in any order.
    for path in sorted(set(map(Path, paths))):
        try:
            yield from read(path, settings.for_file(path))
        except _UndatedFileError as error:
            undated.append((path, error))
    for path, doubt in undated:
        if not (order := date_orders.get(doubt.names)):
            raise doubt
        yield from read(path, replace(settings.for_file(path), date_order=order))


def _read_file(
    path: Path,
    settings: ReadSettings,
    reports: list[FileReport],
    date_orders: DateOrders,
    progress: Progress | None,
) -> Iterator[Batch]:
    causes: dict[str, str] = {}
    own: list[FileReport] = []
    with open_sheets(path, settings, progress) as sheets:
        for sheet in sheets:
            report = FileReport(sheet.name, dict(sheet.form))
            try:
                yield from _read_sheet(sheet, settings, report, date_orders)
            except AmbiguousDatesError as error:
                message = f"{sheet.name}: {error}"
                if own or report.readings:
                    raise InputError(message) from None
                raise _UndatedFileError(message, error.names) from None
            except (LayoutError, CutShortError) as error:
                causes[sheet.name] = str(error)
            else:
                own.append(report)
    if not own:
        raise InputError(
            "\n".join(f"{name}: nothing could be used: {why}" for name, why in causes.items())
        )
    for name, why in causes.items():
        own[0].warn(f"{name.removeprefix(f'{path}, ')} is not used: {why}")
    reports += own


def open_reader(sheet: Sheet, sample: Block, settings: ReadSettings, report: FileReport) -> Reader:
    return (JsonReader if sheet.holds_records else TableReader)(sheet, sample, settings, report)


def add_doubts(reader: Reader, report: FileReport) -> None:
    """What only many rows can show. It may be called again as more are read."""
    report.ranges = reader.plausibility.ranges()
    if reader.clock.used:
        report.form["time zone"] = str(reader.clock.zone)
    if doubt := reader.clock.doubt:
        report.warn(f"{doubt}, so those rows may be an hour off; times with an offset avoid this")
    for label, warning in reader.plausibility.warnings():
        if label not in report.doubted:
            report.doubted.add(label)
            report.warn(warning)


def _read_sheet(
    sheet: Sheet, settings: ReadSettings, report: FileReport, date_orders: DateOrders
) -> Iterator[Batch]:
    blocks = sheet.blocks()
    if (sample := next(blocks, None)) is None:
        raise NoDataError("the file is empty")
    reader = open_reader(sheet, sample, settings, report)
    try:
        for block in chain([sample], blocks):
            report.count(batch := reader.read(block))
            yield batch
    except CutShortError as error:
        detail = f"{sheet.name}, {error}"
        report.set_aside(batch := Batch(), MALFORMED, [0], lambda _: detail)
        report.warn(f"{error}; what came before was read")
        yield batch
    if not report.readings and not report.sweeps:
        raise LayoutError(_why_nothing(report))
    add_doubts(reader, report)
    if isinstance(reader, TableReader) and (order := reader.times.date_order):
        agreed = date_orders.get(reader.names, order) == order
        date_orders[reader.names] = order if agreed else None


def _why_nothing(report: FileReport) -> str:
    if not report.problems:
        return "the columns that are mapped hold no values" if report.columns else "no records"
    first = report.problems[0].detail.removeprefix(f"{report.name}, ")
    return f"every row was set aside ({report.rejected.total():,}); the first, {first}"
