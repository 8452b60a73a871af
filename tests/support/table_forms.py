"""Writes one table of readings in a random one of the forms in which people have it."""

import gzip
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl

from tests.support.logger_files import us

ZONE = "Europe/Vienna"
SENSORS = {"DNI (W/m²)": "met.dni_w_m2", "Température": "met.t_air_c", "P el": "007.p_dc_w"}
KINDS = {"met": "weather", "007": "receiver"}
# An ordinary day, both clock changes, a new year, and a day that could be a month.
STARTS = ("2024-05-19T21:00", "2024-03-30T23:30", "2024-10-26T23:30", "2023-12-31T21:00")
AMBIGUOUS_START = "2024-05-03T06:00"
MISSING = ("", "NAN", "NaN", "-7999", "-9999", "#N/A", "OverRange", "NotYetSet", "---")
GERMAN_MONTHS = [
    "Jän",
    "Feb",
    "März",
    "Apr",
    "Mai",
    "Juni",
    "Juli",
    "Aug",
    "Sep",
    "Okt",
    "Nov",
    "Dez",
]


def _format(*formats):
    return lambda local: [local.strftime(each) for each in formats]


TIME_FORMS = {
    "utc": lambda local: [local.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")],
    "offset": lambda local: [local.isoformat()],
    "unix_s": lambda local: [str(us(local) // 10**6)],
    "unix_ms": lambda local: [str(us(local) // 1000)],
    "iso": _format("%Y-%m-%d %H:%M:%S"),
    "datataker": _format("%Y/%m/%d %H:%M:%S.000"),
    "dots": _format("%d.%m.%Y %H:%M"),
    "dots_split": _format("%d.%m.%y", "%H:%M:%S"),
    "day_slash": _format("%d/%m/%Y %H:%M"),
    "month_slash": _format("%m/%d/%Y %I:%M:%S %p"),
    "month_split": _format("%m/%d/%Y", "%I:%M %p"),
    "month_name": _format("%d-%b-%Y %H:%M:%S"),
    "german": lambda t: [f"{t.day}. {GERMAN_MONTHS[t.month - 1]} {t.year} {t:%H:%M}"],
    "packed": _format("%Y%m%d%H%M%S"),
    "parts": _format("%Y", "%m", "%d", "%H", "%M"),
    "day_of_year": _format("%Y", "%j", "%H%M"),
}


@dataclass
class Written:
    path: object
    expected: list
    ambiguous: bool
    story: dict


def write_random_form(rng, folder):
    start = rng.choice([*STARTS, AMBIGUOUS_START])
    form = {
        "start": start,
        "time": rng.choice(list(TIME_FORMS)),
        "delimiter": rng.choice([",", ";", "\t", " ", "|", "xlsx"]),
        "encoding": rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"]),
        "line_end": rng.choice(["\n", "\r\n", "\r"]),
    }
    for option in (
        *("long", "comma", "title", "units", "blanks", "trailing", "twice", "shout", "padded"),
        *("quoted", "newest_first", "gzip", "no_last_end", "time_last"),
    ):
        form[option] = rng.random() < 0.3
    times = [
        (datetime.fromisoformat(f"{start}Z") + timedelta(minutes=10 * n)).astimezone(ZoneInfo(ZONE))
        for n in range(24)
    ]
    table = [
        [None if rng.random() < 0.1 else rng.randrange(-500, 90_000) / 100 for _ in SENSORS]
        for _ in times
    ]
    expected = sorted(
        (us(time), *target.split("."), value)
        for time, row in zip(times, table, strict=True)
        for target, value in zip(SENSORS.values(), row, strict=True)
        if value is not None
    )
    path = folder / "export.dat"
    rows = _rows(rng, form, times, table)
    if form["delimiter"] == "xlsx":
        _save_workbook(rows, path)
    else:
        _save_text(rows, form, path)
    ambiguous = start == AMBIGUOUS_START and form["time"].startswith(("day_s", "month_s"))
    return Written(path, expected, ambiguous, form)


def _rows(rng, form, times, table):
    def cell(value):
        if value is None:
            return rng.choice(MISSING[form["delimiter"] == " " :])
        return str(value).replace(".", "," if form["comma"] else ".")

    def with_time(stamp, cells):
        return [*cells, *stamp] if form["time_last"] else [*stamp, *cells]

    names, units, body = list(SENSORS), ["W/m2", "°C", "W"], []
    if form["long"]:
        names, units = ["asset", "dni_w_m2", "t_air_c", "p_dc_w"], ["-", *units]
    for time, row in zip(times, table, strict=True):
        parts = [row]
        if form["long"]:
            parts = [["met", *row[:2], None], ["007", None, None, row[2]]]
        for part in parts:
            cells = [each if isinstance(each, str) else cell(each) for each in part]
            body.append(
                with_time(TIME_FORMS[form["time"]](time), cells + ["1", "2"] * form["twice"])
            )
    width = len(TIME_FORMS[form["time"]](times[0]))
    names = with_time([f"Aika{n}" for n in range(width)], names + ["x", "x"] * form["twice"])
    rows = [["Site export"], ["Logger", "CR 7"], []] if form["title"] else []
    rows.append([name.upper() for name in names] if form["shout"] else names)
    if form["units"]:
        rows.append(with_time(["-"] * width, units + ["-", "-"] * form["twice"]))
    for row in body[::-1] if form["newest_first"] else body:
        rows += [row, []] if form["blanks"] and rng.random() < 0.2 else [row]
    return rows


def _save_text(rows, form, path):
    delimiter = form["delimiter"]

    def cell(text):
        if form["quoted"] or delimiter in text:
            return f'"{text}"'
        return f"  {text} " if form["padded"] else text

    lines = [delimiter.join(map(cell, row)) + delimiter * form["trailing"] for row in rows]
    text = form["line_end"].join(lines) + ("" if form["no_last_end"] else form["line_end"])
    data = text.encode(form["encoding"])
    path.write_bytes(gzip.compress(data) if form["gzip"] else data)


def _save_workbook(rows, path):
    def cell(text):
        try:
            return float(text) if "." in text else text
        except ValueError:
            return text

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell(text) for text in row])
    book.save(path)
