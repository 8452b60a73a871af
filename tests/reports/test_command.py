import csv
import re
from contextlib import closing
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from heliotwin.economics.settings import economics_of
from heliotwin_services.plant_files import load_plant
from heliotwin_services.replay.run import replay_files
from heliotwin_services.reports.page import to_html
from heliotwin_services.reports.period import Period
from heliotwin_services.reports.records import read_records
from heliotwin_services.reports.report import build_report
from heliotwin_services.stores.history import History
from tests.support.commands import as_json, printed, refusal
from tests.support.flat_site import write_site
from tests.support.simulated import PLANT as MIXED_PLANT

VIENNA = ZoneInfo("Europe/Vienna")


def microseconds(text):
    return pd.Timestamp(text, tz=VIENNA).value // 1000


@pytest.fixture
def site(tmp_path):
    return write_site(tmp_path, "2025-06-01 06:00", "2025-06-01 12:00")


def test_the_state_of_a_running_service_gives_what_its_files_give(site, tmp_path):
    plant, log = site
    path = tmp_path / "state" / "flat" / "history.sqlite"
    with closing(History(path, load_plant(plant))) as history:
        replay_files(load_plant(plant), [log], [history])
        written = {each: each.read_bytes() for each in path.parent.glob("*[el]")}
        from_state = as_json("report", plant, "--state", tmp_path / "state")
        assert {each: each.read_bytes() for each in written} == written
    from_files = as_json("report", plant, log)
    assert from_state["total"]["cells_kwh"] == pytest.approx(6 * 0.19)
    for part in ("total", "intervals", "gaps"):
        assert from_state[part] == from_files[part]
    assert as_json("report", plant, "--state", tmp_path / "state") == from_state
    for arguments in ([tmp_path / "state"], ["--state", path.parent]):
        assert as_json("report", plant, *arguments) == from_state
    message = refusal("report", plant, "--state", tmp_path / "state", "--period", "2024")
    assert "no readings in 2024; they run from 2025-06-01 06:00" in message


def test_a_folder_gets_the_page_and_the_table(site, tmp_path):
    assert "add --out report.html" in printed("report", *site)
    printed("report", *site, "--out", tmp_path / "june")
    assert {each.name for each in (tmp_path / "june").iterdir()} == {"report.html", "report.csv"}


def test_appraise_finds_the_usual_state_and_tells_where_weather_goes(site, tmp_path, monkeypatch):
    plant, log = site
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "heliotwin-state" / "flat" / "history.sqlite"
    with closing(History(path, load_plant(plant))) as history:
        replay_files(load_plant(plant), [log], [history])
    assert as_json("appraise", plant)["cases"] == as_json("appraise", plant, log)["cases"]
    (tmp_path / "graz.epw").write_text("LOCATION,Graz,-,AUT,IWEC,112400,47.0,15.4,1.0,347\n")
    assert "put --weather before it" in refusal("appraise", plant, "graz.epw")


def test_users_text_stays_text(tmp_path):
    economics = """{currency: '=A1<b>€', electricity_price_per_kwh: 1}"""
    files = write_site(
        tmp_path, "2025-06-01 06:00", "2025-06-01 08:00", site="-1", economics=economics
    )
    page, table = tmp_path / "new" / "r.html", tmp_path / "r.csv"
    printed("report", *files, "--out", page, "--out", table)
    html = page.read_text(encoding="utf-8")
    assert "=A1&lt;b&gt;€" in html
    assert "=A1<b>" not in html
    with table.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {(row["site"], row["currency"]) for row in rows} == {("'-1", "'=A1<b>€")}
    assert [(row["interval"], row["cells_kwh"], row["heat_kwh"]) for row in rows] == [
        ("hour", "0.19", ""),
        ("hour", "0.19", ""),
        ("total", "0.38", ""),
    ]


def test_the_page_of_a_plant_with_everything_stands_alone(tmp_path):
    plant, page = tmp_path / "plant.yaml", tmp_path / "report.html"
    plant.write_text(MIXED_PLANT)
    options = ("--start", "2025-06-01T06:00Z", "--duration", "8h", "--out", tmp_path / "data")
    printed("simulate", plant, *options)
    files = [each for each in (tmp_path / "data").iterdir() if ".csv" in each.name]
    text = printed("report", plant, *files, "--period", "2025-06", "--out", page)
    html = page.read_text(encoding="utf-8")
    for label in ("Performance ratio", "Availability", "Exergy", "EEVC", "example prices"):
        assert label in text
        assert label in html
    assert "Incomplete." in html
    assert "Mon 02 Jun to Mon 30 Jun: no readings" in html
    assert not re.search(r"<script|src=|url\(|@import|https?:|\bnan\b", html)
    assert len(html) < 60_000


def test_a_weather_station_alone_has_a_report(site, tmp_path):
    plant, log = site
    log.write_text("".join(line for line in log.open() if ",R" not in line))
    report = as_json("report", plant, log, "--out", tmp_path / "report.html")
    assert report["total"]["electricity_kwh"] is None
    assert report["total"]["lost_value"] is None
    assert report["total"]["coverage"] == pytest.approx(1 / 3)
    assert "No receiver reported." in report["notes"]


def test_time_yet_to_come_is_no_gap(site):
    plant, now_us = load_plant(site[0]), microseconds("2025-06-01 12:01")
    records = read_records(plant, site[1:], None, Period.parse("today", VIENNA, now_us))
    report = build_report(plant, economics_of(plant), records, None, now_us)
    assert report.total["coverage"] == pytest.approx(0.5)
    assert [gap.stop_us for gap in report.gaps] == [microseconds("2025-06-01 06:00")]
    assert "01 Jun, 12:00 to 01 Jun, 23:00: yet to come" in to_html(report)


@pytest.mark.parametrize(
    ("text", "start", "stop", "title"),
    [
        ("yesterday", "2024-12-31", "2025-01-01", "31 December 2024"),
        ("last-month", "2024-12-01", "2025-01-01", "December 2024"),
        ("this-year", "2025-01-01", "2026-01-01", "2025"),
        ("2024-2", "2024-02-01", "2024-03-01", "February 2024"),
        ("2024-05-03..2024-06", "2024-05-03", "2024-07-01", "3 May 2024 to 30 Jun 2024"),
    ],
)
def test_periods(text, start, stop, title):
    period = Period.parse(text, VIENNA, microseconds("2025-01-01 00:30"))
    assert (period.start_us, period.stop_us) == (microseconds(start), microseconds(stop))
    assert period.title == title


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--period", "2025-02-30"), "is no day, month or year"),
        (("--period", "2025..2024"), "ends before it starts"),
        (("--period", "1950..2025"), "limit of 30 years"),
        (("--period", "2025-07"), "no readings in July 2025"),
        (("--period", "2024..2025", "--by", "hour"), "limit of 9,000 hours"),
        (("--by", "week"), "not hour, day or month"),
        (("--out", "report.pdf"), ".html, .csv or .json"),
    ],
)
def test_bad_options(site, options, words):
    assert words in refusal("report", *site, *options)


def test_nothing_is_overwritten_or_made_up(site, tmp_path):
    plant, log = site
    assert "also an input" in refusal("report", plant, log, "--out", log)
    assert "cannot be written" in refusal("report", plant, log, "--out", log / "r.html")
    assert "no history of site flat" in refusal("report", plant, "--state", tmp_path / "none")
    (tmp_path / "flat").mkdir()
    (tmp_path / "flat" / "history.sqlite").write_text("not a database, though named like one")
    assert "cannot be opened" in refusal("report", plant, "--state", tmp_path)
