"""Other people's files, against their raw text as the standard library reads it."""

import csv
import gzip
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from heliotwin_edge.reader import read_columns
from tests.support.logger_files import read, us
from tests.support.shared_data import shared

MADRID = ZoneInfo("Europe/Madrid")
MST = timezone(timedelta(hours=-7))


def raw_rows(name, delimiter, skip):
    data = shared(f"measured/{name}").read_bytes()
    text = (gzip.decompress(data) if name.endswith(".gz") else data).decode("latin-1")
    return list(csv.reader(text.splitlines(), delimiter=delimiter))[skip:]


def local(text, form, zone=MADRID):
    return datetime.strptime(text, form).replace(tzinfo=zone)


def assert_same(name, heading, expected, unit=None, channel="t_in_c", **options):
    """`expected` holds a time and a value for each row."""
    target = {"to": f"a.{channel}"} | ({"unit": unit} if unit else {})
    result = read(shared(f"measured/{name}"), {heading: target}, "Europe/Madrid", **options)
    present = sorted((us(t), v) for t, v in expected if v is not None and not np.isnan(v))
    assert len(present) > 5
    assert result.problems == []
    assert [cell[0] for cell in result.cells] == [time_us for time_us, _ in present]
    np.testing.assert_allclose(
        result.values, [v for _, v in present], rtol=1e-12 if unit else 0, atol=1e-12 if unit else 0
    )


def test_padded_latin_1_with_month_names():
    name = "cpv-madrid/InsolightMay2019.csv"
    rows = raw_rows(name, ",", 1)
    assert_same(name, "T_Amb (°C)", [(local(r[0], "%d-%b-%Y %H:%M:%S"), float(r[6])) for r in rows])


def test_tabs_and_slashes():
    name = "cpv-madrid/meteo2020_03_14.txt"
    rows = raw_rows(name, "\t", 1)
    assert_same(name, "Elev.Sol", [(local(r[0], "%Y/%m/%d %H:%M"), float(r[14])) for r in rows])


@pytest.mark.parametrize("heading", ["Solar_Flow_rate (FT110.1)", "Sol1_Pri_Flow_FT_PV"])
def test_either_of_two_header_rows_names_a_column(heading):
    name = "field-condat/may-2020.csv.gz"
    rows = [row for row in raw_rows(name, ";", 2) if row[1]]
    flows = [(datetime.fromisoformat(row[0]), float(row[1]) / 0.06) for row in rows]
    assert_same(name, heading, flows, "m³/h", "flow_l_min")


def test_kelvin_under_a_time_column_that_is_named_utc():
    name = "field-graz/may-2017.csv.gz"
    rows = [row for row in raw_rows(name, ";", 1) if row[2] not in ("", "NA")]
    inlet = [(local(r[0], "%Y-%m-%d %H:%M:%S", UTC), float(r[2]) - 273.15) for r in rows]
    assert_same(name, "te_in", inlet, "K")
    warnings = read(
        shared(f"measured/{name}"), {"te_in": "a.t_in_c", "vf": "a.flow_l_min"}
    ).warnings
    assert ["unit: m3/s" in warnings[0], "unit: K" in warnings[1]] == [True, True]


def test_year_day_and_hhmm_in_mountain_standard_time():
    name = "loggers/midc_raw_20181018.txt"
    expected = [
        (local(f"{r[1]} {r[2]} {r[3]:0>4}", "%Y %j %H%M", MST), float(r[8]))
        for r in raw_rows(name, ",", 1)
        if float(r[8]) != -7999
    ]
    assert_same(name, "Temp CHP1 [deg C]", expected)


@pytest.mark.parametrize(("heading", "column"), [("Asp_temp_L", 4), ("SWUpper", 12), ("SR_L", 17)])
def test_campbell_toa5(heading, column):
    rows = raw_rows("loggers/toa5.dat", ",", 4)
    expected = [(local(r[0], "%Y-%m-%d %H:%M:%S"), float(r[column])) for r in rows]
    assert_same("loggers/toa5.dat", heading, expected)


@pytest.mark.parametrize(
    ("name", "heading", "column", "start"),
    [
        ("short", "Response (Trigger)", 2, "2013-02-19 09:51:40.727189"),
        ("with_comments", "Pressão ABS. (MPa)", 1, "2020-08-07 09:47:02.101084"),
        ("with_empty_fields", "Dev0/Ai0 1", 7, "2016-08-11 15:37:48.375"),
    ],
)
def test_labview(name, heading, column, start):
    name, start = f"loggers/{name}.lvm", datetime.fromisoformat(start).replace(tzinfo=MADRID)
    expected = [
        (
            start + timedelta(seconds=float(row[0]) if row[0] else n * 3.90625e-5),
            float(row[column].replace(",", ".")),
        )
        for n, row in enumerate(raw_rows(name, "\t", 23))
    ]
    assert_same(name, heading, expected)


def test_a_workbook_with_notes_above_its_header():
    name = "orc-prague/elektra_18052023_ORC.xlsx"
    with shared(f"measured/{name}").open("rb") as file:
        sheet = openpyxl.load_workbook(file, read_only=True, data_only=True)["ORCdata"]
        rows = list(sheet.iter_rows(min_row=8, values_only=True))
    expected = [(row[0].replace(tzinfo=MADRID), row[1]) for row in rows]
    assert_same(name, "Turbine inlet temperature (°C)", expected)


@pytest.mark.parametrize("day", range(1, 5))
def test_blank_separated_columns_without_names_or_dates(day):
    name = f"pvt-saar/PVT_UI_Typ{day}_measurements.txt"
    start = datetime(2018, 1, 1, tzinfo=UTC)
    expected = [
        (start + timedelta(seconds=float(r[0])), float(r[12])) for r in raw_rows(name, " ", 2)
    ]
    assert_same(name, 13, expected, time_start="2018-01-01T00:00Z")


def test_a_column_beside_very_long_cells():
    name = "iv-outdoor/curves.csv.gz"
    rows = [row for row in raw_rows(name, ",", 1) if row[2] not in ("", "NA")]
    assert_same(name, "modt", [(datetime.fromisoformat(r[0]), float(r[2])) for r in rows])


@pytest.mark.parametrize(
    "name",
    ["expander/points.csv"]
    + [
        f"iv-labelled/IV_{n}.csv"
        for n in ("4K", "5M_1", "5M_2", "daystar", "step1", "step2", "step3")
    ],
)
def test_tables_without_time(name):
    header, *rows = raw_rows(name, ",", 0)
    columns = read_columns(shared(f"measured/{name}"))
    assert columns.names == header
    np.testing.assert_array_equal(np.transpose(columns.values), np.array(rows, float))
