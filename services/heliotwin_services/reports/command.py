"""What `heliotwin report` does with its arguments."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast, get_args
from zoneinfo import ZoneInfo

from heliotwin.economics.settings import economics_of
from heliotwin.errors import InputError
from heliotwin_services.plant_files import load_plant
from heliotwin_services.reports.data_files import to_csv, to_json
from heliotwin_services.reports.page import to_html
from heliotwin_services.reports.period import Interval, Period
from heliotwin_services.reports.records import read_records
from heliotwin_services.reports.report import Report, build_report
from heliotwin_services.reports.wording import to_text

_FORMATS: dict[str, Callable[[Report], str]] = {
    ".html": to_html,
    ".htm": to_html,
    ".csv": to_csv,
    ".json": to_json,
}


def run_report(
    plant_path: Path,
    files: Sequence[Path],
    *,
    state: Path,
    period_text: str | None,
    by: str | None,
    outs: Sequence[Path],
    as_json: bool,
) -> None:
    # Reading may take minutes, so whatever can be refused is refused first.
    plant = load_plant(plant_path)
    economics, now_us = economics_of(plant), time.time_ns() // 1000
    if by not in (None, *get_args(Interval)):
        raise InputError(f"--by: {by!r} is not hour, day or month")
    period = (
        Period.parse(period_text, ZoneInfo(plant.site.timezone), now_us) if period_text else None
    )
    outs = [file for out in outs for file in _files_of(out)]
    for out in outs:
        _check_out(out, [plant_path, *files])

    records = read_records(plant, files, state, period)
    report = build_report(plant, economics, records, cast(Interval | None, by), now_us)
    for out in outs:
        _write(out, _FORMATS[out.suffix.lower()](report))
    print((to_json if as_json else to_text)(report), end="")
    if outs:
        print(f"Wrote {', '.join(map(str, outs))}", file=sys.stderr if as_json else sys.stdout)
    elif not as_json:
        print("For charts and tables, add --out report.html or --out report.csv.")


def _files_of(out: Path) -> list[Path]:
    """A folder, as `replay --out` takes, gets the page and the table."""
    is_folder = out.is_dir() or not out.suffix
    return [out / "report.html", out / "report.csv"] if is_folder else [out]


def _check_out(out: Path, inputs: Sequence[Path]) -> None:
    if out.suffix.lower() not in _FORMATS or out.is_dir():
        raise InputError(f"--out: {out} is not a folder or an .html, .csv or .json file")
    if out.exists() and any(each.exists() and out.samefile(each) for each in inputs):
        raise InputError(f"--out: {out} is also an input, and would be overwritten")


def _write(out: Path, text: str) -> None:
    """Whole or not at all, so that a full disk leaves the last report in place."""
    draft = out.with_name(f".{out.name}.{os.getpid()}.part")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(out)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"{out}: cannot be written: {(error.strerror or '').lower()}") from None
