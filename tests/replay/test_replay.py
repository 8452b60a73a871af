import csv
import json
import shutil
from pathlib import Path

import numpy as np

from heliotwin.results import Results, Step
from heliotwin_services.plant_files import load_plant
from heliotwin_services.replay.csv_files import CsvFiles


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def test_json_holds_the_counts_and_the_alarms_and_nothing_else(heliotwin, logs):
    with Path("weather.csv").open("a") as file:
        file.write("\nbroken\n2024-05-19T10:00:00Z,sky,1,1\n2150-01-01T00:00:00Z,met,1,1")
    run = heliotwin("replay", "plant.yaml", *logs, "--json")
    result = json.loads(run.out)
    assert (run.status, list(result)) == (0, ["rows", "rejected", "alarms"])
    assert (result["rows"], result["rejected"]) == (160, 3)
    assert [(each["asset"], each["kind"]) for each in result["alarms"]] == [
        ("007", "coolant_flow_low")
    ]
    assert "weather.csv, line 42" in run.err


def test_overlapping_and_reversed_files_give_the_same_result(heliotwin, logs):
    clean = heliotwin("replay", "plant.yaml", *logs, "--json", "--out", "clean").out
    header, *rows = Path("field.csv").read_text().splitlines()
    Path("field.csv").write_text("\n".join([header, *rows[:80][::-1]]))
    Path("early.csv").write_text("\n".join([header, *rows[50:]]))
    assert (
        heliotwin("replay", "plant.yaml", "early.csv", *logs, "--json", "--out", "mixed").out
        == clean
    )
    assert rows_of("mixed/receiver.csv") == rows_of("clean/receiver.csv")


def test_the_summary_tells_the_alarm_and_what_was_not_checked(heliotwin, logs):
    out = heliotwin("replay", "plant.yaml", *logs).out
    assert "2024-05-19 12:00 to 2024-05-19 12:39 (Europe/Vienna)" in out
    assert "160 readings" in out
    assert "007  coolant_flow_low" in out
    assert "needs sweeps" in out


def test_an_unmapped_column_is_listed_once_and_kilowatts_are_noticed(heliotwin):
    for day in (19, 20):
        rows = "".join(f"{day}.05.2024 12:0{n};0,03{n};7\n" for n in range(5))
        Path(f"{day}.csv").write_text(f"Zeit;P;Akku\n{rows}")
    out = heliotwin("replay", "plant.yaml", "19.csv", "20.csv", more="columns: {P: NA.p_dc_w}").out
    assert (out.count("Akku"), out.count("`unit: kW`")) == (1, 1)


def test_out_has_a_row_a_reading(heliotwin, logs):
    heliotwin("replay", "plant.yaml", *logs, "--out", "out")
    assert sorted(each.name for each in Path("out").iterdir()) == [
        "receiver.csv",
        "tracker.csv",
        "weather.csv",
    ]
    receivers = rows_of("out/receiver.csv")
    first, dry = receivers[0], receivers[-2]
    assert len(receivers) == 80
    assert (first["timestamp"], first["asset"], first["t_in_c"]) == (
        "2024-05-19T10:00:00Z",
        "007",
        "30.0",
    )
    assert float(first["expected_t_out_c"]) > 30
    assert (first["no_expectation"], dry["no_expectation"]) == ("", "no flow")
    assert {row["mode"] for row in rows_of("out/tracker.csv")} == {"program"}


def test_a_column_that_starts_late_widens_the_rows_before_it(heliotwin, tmp_path):
    heliotwin("check", "plant.yaml")
    files = CsvFiles(load_plant("plant.yaml"), tmp_path / "out", [])
    for n, channel in enumerate(["wind_m_s", "dni_w_m2", "wind_m_s"]):
        one = np.zeros(1, int)
        results = Results(
            "weather", one + n, one, {channel: one + 1.5}, one == 0, one, one, one, one
        )
        files.write(Step([results]))
    files.finish()
    assert [(row["dni_w_m2"], row["wind_m_s"]) for row in rows_of("out/weather.csv")] == [
        ("", "1.5"),
        ("1.5", ""),
        ("", "1.5"),
    ]


def test_out_never_overwrites_an_input_nor_a_failed_run_an_earlier_one(heliotwin, logs):
    before = Path("weather.csv").read_text()
    run = heliotwin("replay", "plant.yaml", *logs, "--out", ".")
    assert (run.status, "would overwrite weather.csv" in run.err) == (2, True)
    Path("out").mkdir()
    shutil.copy("weather.csv", "out")
    run = heliotwin("replay", "plant.yaml", "absent.csv", "--out", "out")
    assert (run.status, "absent.csv: cannot be read" in run.err) == (2, True)
    assert [each.read_text() for each in (Path("weather.csv"), *Path("out").iterdir())] == [
        before
    ] * 2


def test_a_file_wholly_in_the_future_is_an_error(heliotwin):
    Path("log.csv").write_text("timestamp,asset,t_air_c\n2150-01-01T00:00Z,met,1\n")
    run = heliotwin("replay", "plant.yaml", "log.csv", "--json")
    assert (run.status, run.out) == (2, "")
    assert "nothing could be used" in run.err


def test_influx_gets_readings_expectations_and_alarms(heliotwin, logs, influxdb):
    assert heliotwin("replay", "plant.yaml", *logs, "--influx", influxdb.url).status == 0
    (counts,) = influxdb.query("SELECT count(t_in_c), count(expected_p_dc_w) FROM receiver")
    assert counts["count"] == 80
    assert counts["count_1"] >= 60
    assert {row["asset"] for row in influxdb.query("SELECT * FROM alarm_event")} == {"007"}
