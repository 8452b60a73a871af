"""How a data file was read, in words."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

from heliotwin.plant.plant import Plant
from heliotwin_edge.reader import FileReport, ReadSettings
from heliotwin_services.checking.words import aligned, counted, listed, printable, site_time

_MAX_COLUMNS = 60
_MAX_KEYS = 20
_PARTICULARS = re.compile(r"( runs from |only the first is used: ).*")


def describe_file(plant: Plant, report: FileReport) -> Iterator[str]:
    yield f"\n{printable(report.name)}"
    rows = list(report.form.items())
    contents = [
        counted(n, noun)
        for n, noun in ((report.readings, "reading"), (report.sweeps, "sweep"))
        if n
    ]
    if report.first_us is not None and report.last_us is not None:
        first, last = (site_time(plant, each, True) for each in (report.first_us, report.last_us))
        rows.append(
            ("holds", f"{' and '.join(contents)}, {first} to {last} ({plant.site.timezone})")
        )
    yield from aligned(rows)
    columns = [
        (label, f"→ {goes_to}", _range(report, label)) for label, goes_to in report.columns.items()
    ]
    if columns:
        yield "  columns"
        yield from aligned(columns[:_MAX_COLUMNS], "    ")
    if len(columns) > _MAX_COLUMNS:
        yield f"    and {len(columns) - _MAX_COLUMNS:,} more"
    if report.unmapped:
        yield printable(f"  Not mapped: {listed(report.unmapped, _MAX_COLUMNS)}")
    for warning in report.warnings:
        yield printable(f"  Warning: {warning}")
    if report.rejected:
        yield f"  {counted(report.rejected.total(), 'row')} set aside"
        for problem in report.all_problems():
            yield printable(f"    {problem.detail.removeprefix(report.name).lstrip(',: ')}")


def file_warnings(reports: Iterable[FileReport]) -> list[str]:
    """Each once, with the first file that drew it: a logger's daily files all draw the same."""
    first: dict[str, str] = {}
    for report in reports:
        for warning in report.warnings:
            first.setdefault(_PARTICULARS.sub("", warning), f"{report.name}: {warning}")
    return [printable(each) for each in first.values()]


def unused_keys(settings: ReadSettings, reports: Sequence[FileReport]) -> str:
    """Lists the names under `columns:` that no file has: a misspelt one would pass unnoticed."""
    found = {key for report in reports for key in report.keys_found}
    maps = [settings.columns, *(own.columns for _, own in settings.files)]
    unused = [
        key for key in dict.fromkeys(key for each in maps for key in each) if key not in found
    ]
    spare = unmapped_columns(reports)
    for n, key in enumerate(unused[:_MAX_KEYS]):
        if near := get_close_matches(key, spare, n=1, cutoff=0.8):
            unused[n] = f"{key} (did you mean {near[0]!r}?)"
    return f"Under `columns:`, but in no file: {listed(unused, _MAX_KEYS)}" if unused else ""


def unmapped_columns(reports: Iterable[FileReport]) -> list[str]:
    return list(dict.fromkeys(name for report in reports for name in report.unmapped))


def _range(report: FileReport, label: str) -> str:
    if label not in report.ranges:
        return "no values"
    low, high = report.ranges[label]
    return "" if report.columns[label].endswith("mode") else f"{low:.6g} to {high:.6g}"
