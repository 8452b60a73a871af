"""The sheets of an .xlsx file as tab-separated lines."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from heliotwin_edge.channels import suggest
from heliotwin_edge.errors import InputError

_ONE_CELL = str.maketrans('\t\n\r"', "   '")
# A time of day alone is stored as a time on the spreadsheet's day zero.
_DAY_ZERO_YEAR = 1904


class DamagedError(Exception):
    """openpyxl raises errors of many kinds for a damaged file; this stands for them all."""


@contextmanager
def open_workbook(
    path: Path, sheet: str | None
) -> Iterator[dict[str, Callable[[], Iterator[str]]]]:
    """The named sheet, or else all visible ones."""
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"{path}: to read .xlsx files, install openpyxl") from None

    with path.open("rb") as file, warnings.catch_warnings():
        # It warns of styles and extensions, which we do not read.
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = {each.title: each for each in book.worksheets}
        except Exception as error:
            raise InputError(
                f"{path}: a zip archive or a damaged workbook, not a readable .xlsx file ({error})"
            ) from None
        if sheet is None:
            chosen = [title for title, each in sheets.items() if each.sheet_state == "visible"]
        else:
            chosen = [title for title in sheets if title.strip().lower() == sheet.strip().lower()]
        if not chosen:
            raise InputError(f"{path}: no sheet {sheet or ''!r}; {suggest(sheet or '', sheets)}")
        yield {title: partial(_rows, sheets[title]) for title in chosen}


def _rows(sheet: Any) -> Iterator[str]:
    # Some programs write a size that leaves out most of the sheet.
    sheet.reset_dimensions()
    try:
        for row in sheet.iter_rows(values_only=True):
            yield "\t".join(map(_text, row))
    except Exception as error:
        raise DamagedError(error) from None


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = repr(value)
        # A fourth place keeps 1.234 from being doubted as a thousands mark.
        return f"{text}0" if text[-4:-3] == "." else text
    if isinstance(value, datetime):
        return (value.time() if value.year <= _DAY_ZERO_YEAR else value).isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return value.isoformat() if isinstance(value, time) else str(value).translate(_ONE_CELL)
