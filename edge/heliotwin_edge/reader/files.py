"""Reads one file from its start to its end, in its own order."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.date_order import AmbiguousDatesError
from heliotwin_edge.reader.json_files import JsonReader
from heliotwin_edge.reader.layout import LayoutError, NoDataError
from heliotwin_edge.reader.lines import Block
from heliotwin_edge.reader.report import MALFORMED, FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.sheets import CutShortError, Progress, Sheet, open_sheets
from heliotwin_edge.reader.tables import TableReader
from heliotwin_edge.records import Batch

Reader = TableReader | JsonReader
# The date order that tables with these column names were found to have; None where they differ.
DateOrders = dict[tuple[str, ...], str | None]


class UndatedFileError(InputError):
    """Its day and month cannot be told apart, unless another file of its shape shows the order."""

    def __init__(self, message: str, names: tuple[str, ...]) -> None:
        super().__init__(message)
        self.names = names


def read_file(
    path: Path,
    settings: ReadSettings,
    reports: list[FileReport],
    date_orders: DateOrders,
    progress: Progress | None = None,
) -> Iterator[Batch]:
    """Adds a report for each of its tables. Raises `InputError` if nothing could be used."""
    causes: list[str] = []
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
                raise UndatedFileError(message, error.names) from None
            except (LayoutError, CutShortError) as error:
                causes.append(f"{sheet.name}: nothing could be used: {error}")
            else:
                own.append(report)
    if not own:
        raise InputError("\n".join(causes))
    own[0].warnings += causes
    reports += own


def open_reader(sheet: Sheet, sample: Block, settings: ReadSettings, report: FileReport) -> Reader:
    return (JsonReader if sheet.holds_records else TableReader)(sheet, sample, settings, report)


def add_doubts(reader: Reader, report: FileReport) -> None:
    """What only many rows can show. It may be called again as more are read."""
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


def with_date_order(
    settings: ReadSettings, error: UndatedFileError, date_orders: DateOrders
) -> ReadSettings:
    if order := date_orders.get(error.names):
        return replace(settings, date_order=order)
    raise error
