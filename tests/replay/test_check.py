import re
from pathlib import Path

import pytest

GUIDE = Path(__file__).resolve().parents[2] / "docs" / "input-files.md"


def test_a_plant_alone_lists_its_assets_and_what_each_check_needs(heliotwin):
    run = heliotwin("check", "plant.yaml")
    assert run.status == 0
    assert re.search(r"receiver of type dish \(microchannel\) +007, NA", run.out)
    assert re.search(r"coolant_flow_low +flow_l_min or flow_kg_s", run.out)
    assert "InfluxDB: about 5 series" in run.out


def test_a_large_plant_is_advised_to_store_rollups(heliotwin):
    field = '{id: "F{1..40000}", type: dish, tilt_deg: 0, azimuth_deg: 0}'
    more = f"sample_period_s: 15\nreceivers: [{field}]"
    assert "receivers: rollup" in heliotwin("check", "plant.yaml", more=more).out


def test_checks_are_off_only_for_the_assets_that_lack_the_channel(heliotwin):
    Path("log.csv").write_text("time,007.flow_l_min,NA.t_in_c\n2024-05-19 12:00,1,20\n")
    out = heliotwin("check", "plant.yaml", "log.csv").out
    assert re.search(r"coolant_flow_low +NA +needs flow_l_min", out)
    assert "No readings of met, T1" in out


def test_a_key_that_no_file_has_is_named_with_the_nearest_column(heliotwin):
    Path("log.csv").write_text("time,T_amb,DNI\n2024-05-19 12:00,1,20\n")
    more = "columns: {T_ambb: met.t_air_c, DNI: met.dni_w_m2}"
    assert (
        "T_ambb (did you mean 'T_amb'?)"
        in heliotwin("check", "plant.yaml", "log.csv", more=more).out
    )


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("columns:\n  a: met.dni_wm2", "line 9: columns.a: .*did you mean 'dni_w_m2'"),
        ("columns:\n  a: meteo.dni_w_m2", "line 9: .*no asset 'meteo'; did you mean 'met'"),
        ("columns:\n  a: met.t_in_c", "line 9: .*not a channel of met"),
        ("columns:\n  a:\n    to: NA.t_in_c\n    unit: bar", "line 11: .*'bar' is not a unit"),
        ("columns:\n  a: {to: NA.t_in_c, units: K}", "line 9: .*did you mean 'unit'"),
        ("columns:\n  a: {to: NA.t_in_c, scale: big}", "line 9: .*not a number"),
        ("columns:\n  a:", "line 9: .*expected one value"),
        ("columns: [a]", "line 8: .*expected keys"),
        ("input:\n  time_zone: UTC", "line 9: .*did you mean 'timezone'"),
        ("input:\n  files:\n    - {match: a, date_order: dmy}", "line 10: .*day_first"),
        ("economics:\n  curency: EUR", "line 9: .*did you mean 'currency'"),
        ("notify:\n  route: []", "line 9: .*did you mean 'routes'"),
    ],
)
def test_a_mistake_is_told_with_its_line(heliotwin, more, message):
    run = heliotwin("check", "plant.yaml", more=more)
    assert (run.status, run.out) == (2, "")
    assert re.search(f"plant.yaml, {message}", run.err), run.err


def test_the_worked_example_of_the_guide(heliotwin):
    blocks = re.findall(r"```\w*\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    Path("export.csv").write_text(blocks[0], encoding="cp1252")
    Path("roof.yaml").write_text(blocks[1], encoding="utf-8")
    command, *shown = blocks[2].splitlines()
    printed = heliotwin(*command.split()[2:]).out.splitlines()
    assert [line for line in shown if line not in (*printed, "…")] == []
