from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.sources import lines, sheets
from tests.support.logger_files import read, read_content, us

MAP = {"T": "a.t_in_c"}
VIENNA = "Europe/Vienna"


def table(header, *stamps):
    return "".join([f"{header};T\n", *(f"{stamp};{n}\n" for n, stamp in enumerate(stamps))])


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("t", "2024-05-19T13:04:00.000000000Z"),
        ("t", "2024-05-19 18:34+0530"),
        ("t", "Sun, 19 May 2024 13:04:00 GMT"),
        ("t", "Sun May 19 15:04:00 CEST 2024"),
        ("t", "May 19, 2024 3:04\u202fPM"),
        ("t", "19 de mayo de 2024 15:04"),
        ("t", "2024年5月19日 15:04"),
        ("t", "15:04 19.5.2024"),
        ("t", "20240519T130400Z"),
        ("t", "20240519:1504"),
        ("t", "1716123840"),
        ("t", "1716123840000"),
        ("t", "1.71612384e9"),
        ("t", "45431,627778"),
        ("d;t", "19.05.24;15.04.00"),
        ("d;t;x", "5/19/2024;3:04;PM"),
        ("d;t", "20240519;150400"),
        ("d;t", "2024-05-19 00:00:00;15:04"),
        ("a;b;c;d;e", "19;5;2024;15;4"),
        ("Minute;Stunde;Tag;Monat;Jahr", "4;15;19;5;24"),
        ("Year;DOY;MST", "2024;140;604"),
        ("Time (UTC+1)", "2024-05-19 14:04"),
        ("local;timestamp_utc", "2024-05-19 15:00;2024-05-19 13:04"),
        ("serviced;timestamp", "2020-01-01 08:00;1716123840"),
        ("Timestamp;TZ", "2024/05/19 14:04:00.000;+0100"),
        ("Timestamp;TZ", "2024/05/19 14:04:00.000;UTC+1"),
        ("Timestamp;TZ", "2024/05/19 14:04:00.000;Europe/Lisbon"),
        ("t;x", "19/5/2024 3:04;p. m."),
        ("d;t", "19 mai 2024;15 h 04"),
        ("t;offset", "2024-05-19 15:04;-1"),
        ("t;signed", "2024-05-19 15:04;+0100"),
        ("Día;Mes;Año;Hora", "19;mayo;2024;15:04"),
        ("d;t", "45431;0,627778"),
        ("d;t", "45431;15:04"),
        ("Date;Heure", "19/05/2024;0,627778"),
        ("d;t", "2024-05-19 00:00:00;1899-12-30 15:04:00"),
        ("d;t", "5/19/2024;1/0/1900 3:04 PM"),
    ],
)
def test_ways_to_write_one_moment(tmp_path, header, written):
    result = read_content(tmp_path, table(header, written), MAP, zone=VIENNA)
    assert result.times == [us("2024-05-19T13:04Z")]


@pytest.mark.parametrize(
    ("stamps", "options"),
    [
        (("23:59", "00:01"), {"time_start": "2024-05-19"}),
        (("0", "2"), {"time_start": "2024-05-19 23:59", "time_unit": "min"}),
        (("140/24 2359", "141/24 0001"), {"time_format": "%j/%y %H%M"}),
        (("2024-05-19 22:59", "2024-05-19 23:01"), {"timezone": "UTC-01:00"}),
        (("24-05-19 23:59", "24-05-20 00:01"), {}),
    ],
)
def test_settings_give_what_a_file_lacks(tmp_path, stamps, options):
    result = read_content(tmp_path, table("t", *stamps), MAP, **options)
    assert result.times == [us("2024-05-19T23:59Z"), us("2024-05-20T00:01Z")]


@pytest.mark.parametrize("date", ["3;Mai;2024", "May;3;2024", "2024;mai;3"])
def test_a_month_by_name_leaves_no_order_open(tmp_path, date):
    result = read_content(tmp_path, table("a;b;c;d", f"{date};12:00"), MAP)
    assert result.times == [us("2024-05-03T12:00Z")]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Date;Time;Millitm", "2024-05-19;13:04:0{};{}"),
        ("Zeit;x", "19.05.2024 13:04:0{};{}"),
        ("Year;Month;Day;Hour;Minute;Second;Millisecond", "2024;5;19;13;4;{};{}"),
        ("Date;Time;s;ms", "2024-05-19;13:04;{};{}"),
        ("epoch;ms", "171612384{};{}"),
    ],
)
def test_milliseconds_may_have_a_column_of_their_own(tmp_path, header, form):
    steps_ms = [500, 750, 1000, 1250]
    content = table(header, *(form.format(*divmod(each, 1000)) for each in steps_ms))
    result = read_content(tmp_path, content, MAP)
    assert result.times == [us("2024-05-19T13:04Z") + 1000 * each for each in steps_ms]
    assert result.warnings == []


def test_rows_that_have_lost_their_seconds_draw_a_warning(tmp_path):
    rows = [f"2024-05-19 13:0{n // 2};{200 + n}" for n in range(4)]
    result = read_content(tmp_path, table("t;RECORD", *rows), MAP)
    assert result.times == [us("2024-05-19T13:00Z"), us("2024-05-19T13:01Z")]
    (warning,) = result.warnings
    assert "only the first is used: a at 2024-05-19 13:00:00 UTC" in warning


def test_rows_that_agree_or_fill_gaps_draw_none(tmp_path):
    rows = ("a,1,", "b,2,", "a,1,", "a,,5")
    content = "timestamp,asset,t_in_c,t_out_c\n" + "".join(f"1716123840,{r}\n" for r in rows)
    assert read_content(tmp_path, content).warnings == []


def test_unix_time_that_a_spreadsheet_rounded_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"'1,71612E\+12', have lost their last digits"):
        read_content(tmp_path, table("t", "1,71612E+12", "1,71613E+12"), MAP)


@pytest.mark.parametrize("top", ["Zeit (MEZ)", "All times in UTC\nt"])
def test_a_zone_that_is_only_mentioned_draws_a_warning_until_it_is_set(tmp_path, top):
    content = table(top, "2024-05-19 13:04")
    (warning,) = read_content(tmp_path, content, MAP, zone=VIENNA).warnings
    assert "read in Europe/Vienna; `timezone`" in warning
    assert read_content(tmp_path, content, MAP, zone=VIENNA, timezone="UTC+1").warnings == []


def test_a_constant_date_is_not_the_time_of_the_row(tmp_path):
    rows = [f"2020-01-01 08:00;2024-05-19 10:0{n}" for n in range(3)]
    assert len(read_content(tmp_path, table("calibrated;when", *rows), MAP).times) == 3


def test_a_meter_count_is_not_taken_for_unix_time(tmp_path):
    rows = [f"{n};{1_700_000_000 + 7**n}" for n in range(9)]
    with pytest.raises(InputError, match="no column holds a date"):
        read_content(tmp_path, table("n;energy", *rows), MAP)


def test_a_day_far_down_the_file_settles_the_order_of_all(tmp_path, monkeypatch):
    monkeypatch.setattr(lines, "HEAD_BYTES", 100)
    monkeypatch.setattr(sheets, "BLOCK_BYTES", 100)
    result = read_content(
        tmp_path, table("t", *(f"05/{d:02}/2024 12:00" for d in range(1, 14))), MAP
    )
    assert result.times == [us(f"2024-05-{day:02}T12:00Z") for day in range(1, 14)]


def test_a_heading_may_state_the_order(tmp_path):
    result = read_content(tmp_path, table("Date (MM/DD/YYYY);t", "05/03/2024;12:00"), MAP)
    assert result.times == [us("2024-05-03T12:00Z")]


def test_a_file_of_the_same_shape_settles_the_order(tmp_path):
    for day in (3, 13):
        (tmp_path / f"{day:02}.csv").write_text(table("t", f"{day}/05/2024 12:00"))
    with pytest.raises(InputError, match=r"'3/05/2024 12:00'.*date_order: day_first"):
        read(tmp_path / "03.csv", MAP)
    assert read(list(tmp_path.iterdir()), MAP).times[0] == us("2024-05-03T12:00Z")


def autumn(zone, start, step_min=20):
    moments = [start + timedelta(minutes=step_min * n) for n in range(15)]
    return [(us(each), f"{each.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}") for each in moments]


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        (VIENNA, datetime(2024, 10, 26, 23, tzinfo=UTC)),
        ("America/Santiago", datetime(2024, 4, 7, 1, tzinfo=UTC)),
        ("Australia/Lord_Howe", datetime(2024, 4, 6, 13, tzinfo=UTC)),
    ],
)
@pytest.mark.parametrize("order", ["time", "asset", "newest", "local"])
def test_the_repeated_hour_is_told_apart_by_the_order_of_rows(tmp_path, zone, start, order):
    moments = enumerate(autumn(zone, start, 10))
    rows = [(time_us, asset, text, n) for n, (time_us, text) in moments for asset in "ab"]
    keys = {"time": 0, "newest": 0, "asset": 1, "local": 2}
    rows.sort(key=lambda row: row[keys[order]], reverse=order == "newest")
    content = "timestamp,asset,t_in_c\n" + "".join(f"{t},{a},{n}\n" for _, a, t, n in rows)
    result = read_content(tmp_path, content, zone=zone)
    assert result.cells == sorted((time_us, a, "t_in_c", n) for time_us, a, _, n in rows)
    assert result.warnings == []


def test_a_repeated_hour_that_is_there_once_draws_a_warning(tmp_path):
    result = read_content(
        tmp_path, table("t", "2024-10-27 02:10", "2024-10-27 02:40"), MAP, zone=VIENNA
    )
    assert "may be an hour off" in result.warnings[0]


def test_a_time_that_spring_skips_names_the_setting(tmp_path):
    content = table("t", "2024-03-31 01:30", "2024-03-31 02:30")
    result = read_content(tmp_path, content, MAP, zone=VIENNA)
    assert result.times == [us("2024-03-31T00:30Z")]
    assert "line 3" in result.problems[0].detail
    assert "`timezone`" in result.problems[0].detail
