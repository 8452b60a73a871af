import calendar
import json
from importlib.resources import files

import numpy as np
import openpyxl
import pandas as pd
import pytest

from heliotwin.errors import InputError
from heliotwin_services.appraisal.load_file import read_load
from heliotwin_services.appraisal.weather_files import read_typical_year

MONTHS = range(1, 13)
HEADER = "month,electricity_kwh,heat_kwh\n"
GERMAN = (
    "Jänner",
    "Feb.",
    "März",
    "April",
    "Mai",
    "Juni",
    "Juli",
    "Aug",
    "Sept",
    "Okt",
    "Nov",
    "Dez",
)


def rows(write, months=MONTHS):
    return "".join(write(month) + "\n" for month in months)


LOADS = {
    "plain": HEADER + rows(lambda m: f"{m},{m}00.5,{m}0"),
    "backwards, with a total": HEADER
    + rows(lambda m: f"{calendar.month_name[m]},{m}00.5,{m}0", MONTHS[::-1])
    + "Total,7806,780\n",
    "German": "Verbrauch\n\nMonat;Wärme (kWh);Strom (kWh)\n"
    + rows(lambda m: f"{GERMAN[m - 1]} 2024;{m}0;{m}00,5"),
    "dates and units": "date,Electricity [MWh],Heat [Wh]\n"
    + rows(lambda m: f"01/{m:02}/2012,{m / 10 + 0.0005:.4f},{m}0000"),
    "two years": HEADER
    + rows(lambda m: f"2023-{m:02},{m}00,0")
    + rows(lambda m: f"2024-{m:02},{m}01,{2 * m}0"),
    "year apart": "year,month,el,heat\n" + rows(lambda m: f"2024,{m},{m}00.5,{m}0"),
    "no month": "electricity,heat\n" + rows(lambda m: f"{m}00.5,{m}0"),
}


def assert_is_the_load(load):
    assert load.electricity_kwh == pytest.approx([100 * month + 0.5 for month in MONTHS])
    assert load.heat_kwh == pytest.approx([10 * month for month in MONTHS])


@pytest.mark.parametrize("form", LOADS)
def test_loads_as_people_write_them(tmp_path, form):
    (tmp_path / "load.csv").write_text(LOADS[form], encoding="cp1252")
    assert_is_the_load(read_load(tmp_path / "load.csv"))


def test_a_load_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Month", "Electricity", "Heat"])
    for month in MONTHS:
        book.active.append([pd.Timestamp(2024, month, 1), 100 * month + 0.5, 10 * month])
    book.save(tmp_path / "load.xlsx")
    assert_is_the_load(read_load(tmp_path / "load.xlsx"))


def test_a_load_of_one_column_beside_named_months(tmp_path):
    text = "month,heat_kwh\n" + rows(lambda m: f"{calendar.month_abbr[m]},{m}")
    (tmp_path / "load.csv").write_text(text)
    load = read_load(tmp_path / "load.csv")
    assert (load.electricity_kwh.sum(), load.heat_kwh.sum()) == (0, 78)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        (HEADER + rows(lambda m: f"{m},1,1", range(1, 12)), "11 rows of data"),
        (HEADER + rows(lambda m: f"{min(m, 11)},1,1"), "each of the twelve months"),
        (HEADER + rows(lambda m: f"{m},{3 - m},1"), "line 5: .*-1.* not an energy"),
        (HEADER + rows(lambda m: f"{m},1,{'' if m == 2 else 1}"), "line 3"),
        ("month,heat_kw\n" + rows(lambda m: f"{m},1"), "is not in Wh, kWh"),
        ("month,gas\n" + rows(lambda m: f"{m},1"), "no column is named"),
        ("month,heat 1,heat 2\n" + rows(lambda m: f"{m},1,1"), "cannot choose"),
        (HEADER + "1,1,1\n" * 8760, "limit of 10 years"),
    ],
    ids=lambda value: value[:24],
)
def test_a_load_is_never_guessed(tmp_path, text, words):
    (tmp_path / "load.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_load(tmp_path / "load.csv")


@pytest.fixture(scope="module")
def year():
    return read_typical_year("greensboro")


def hours_of(year):
    """Each hour's start in Greensboro's standard time, which is five hours behind UTC."""
    starts = pd.date_range("2001-01-01", periods=8760, freq="h")
    values = (year.t_air_c, year.ghi_w_m2, year.dni_w_m2, year.dhi_w_m2, year.wind_m_s)
    return zip(starts, *values, strict=True)


def epw(year, zone=-5):
    lines = [f"LOCATION,Zürich,,,,1,36.1,-79.95,{zone},273", *["COMMENTS 1,"] * 6, "DATA PERIODS,1"]
    for t, air, ghi, dni, dhi, wind in hours_of(year):
        cells = [t.year, t.month, t.day, t.hour + 1, 60, "?", air, *[0] * 6, ghi, dni, dhi]
        lines.append(",".join(map(str, [*cells, *[0] * 5, wind, *[0] * 13])))
    return "\n".join(lines)


def pvgis_rows(year):
    names = ("time(UTC)", "T2m", "G(h)", "Gb(n)", "Gd(h)", "WS10m")
    late = pd.Timedelta(hours=5)
    return [
        dict(zip(names, (f"{t + late:%Y%m%d:%H%M}", *values), strict=True))
        for t, *values in hours_of(year)
    ]


def pvgis_csv(year):
    return (
        "Latitude (decimal degrees): 36.1\nLongitude (decimal degrees): -79.95\n"
        "Elevation (m): 273\nIrradiance Time Offset (h): 0.5\nmonth,year\n"
        + rows(lambda month: f"{month},2001")
        + pd.DataFrame(pvgis_rows(year)).to_csv(index=False)
        + "\nT2m: 2-m air temperature (degree Celsius)\n"
    )


def pvgis_json(year):
    place = {"latitude": 36.1, "longitude": -79.95, "irradiance_time_offset": 0.5}
    outputs = {"months_selected": [], "tmy_hourly": pvgis_rows(year)}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


@pytest.mark.parametrize(
    ("write", "moved_h"),
    [(epw, 0), (pvgis_csv, 0), (pvgis_json, 0), (lambda year: epw(year, zone=0), 5)],
)
def test_every_format_gives_the_same_year(tmp_path, year, write, moved_h):
    (tmp_path / "weather").write_text(write(year), encoding="cp1252", newline="\r\n")
    read = read_typical_year(str(tmp_path / "weather"))
    assert read.moved_h == moved_h
    assert read.monthly_kwh(read.dni_w_m2) == pytest.approx(year.monthly_kwh(year.dni_w_m2))
    assert np.array_equal(read.t_air_c, year.t_air_c)
    # The months of the original come from different years, and refraction ends at the horizon.
    assert read.sun.elevation_deg == pytest.approx(year.sun.elevation_deg, abs=1)


def test_a_broken_year_is_refused(tmp_path, year):
    whole, path = (files("pvlib") / "data" / "723170TYA.CSV").read_text(), tmp_path / "year.csv"
    for text, words in (
        ("".join(whole.splitlines(keepends=True)[:100]), "has 98 rows"),
        (whole.replace("01/05/1988", "5 January"), "not a whole typical-year file"),
        (epw(year).replace(",10.0,", ",99.9,", 1), "hour 1: temp_air is 99.9"),
        ("time,dni\n1,2\n", "not a typical year in TMY3"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=words):
            read_typical_year(str(path))
