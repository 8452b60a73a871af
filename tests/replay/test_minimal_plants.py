"""The least plant file and a few rows, through the command and back from `--out`."""

import csv

import pytest

from tests.support.commands import as_json

PLANT = """\
site: {id: bench, latitude: 47, longitude: 15}
learn_days: 0
receiver_types: {kind: {%s}}
weather: [{id: met}]
trackers: [{id: T1, receivers: [{id: R1, type: kind}]}]
"""


@pytest.fixture
def replay(tmp_path):
    def run(keys, channels, rows, stamp="2025-06-21T11:{:02}:00Z"):
        (tmp_path / "plant.yaml").write_text(PLANT % keys)
        lines = [",".join(map(str, (stamp.format(n), *row))) for n, row in enumerate(rows, 1)]
        (tmp_path / "log.csv").write_text("\n".join([f"timestamp,{channels}", *lines]))
        result = as_json("replay", tmp_path / "plant.yaml", tmp_path / "log.csv", "--out", tmp_path)
        written = csv.DictReader((tmp_path / "receiver.csv").read_text().splitlines())
        return {alarm["kind"] for alarm in result["alarms"]}, list(written)

    return run


def column(rows, name):
    return [float(row[name]) for row in rows]


@pytest.mark.parametrize(
    "stamp", ["2025-06-21T11:{:02}:00Z", "2025-{:02}-01T11:00:00Z", "2025-12-01T{:02}:00:00Z"]
)
def test_the_microchannel_papers_table_needs_only_its_own_columns(replay, stamp):
    points = [(920, 25, 1), (940, 40, 1), (930, 50, 1), (920, 60, 1), (890, 70, 1)]
    alarms, rows = replay("model: microchannel", "dni_w_m2,t_in_c,flow_l_min", points, stamp)
    outlets_c, cells_c = [26.6, 41.6, 51.5, 61.4, 71.2], [38.8, 53.9, 63.8, 73.7, 83.1]
    assert column(rows, "expected_t_out_c") == pytest.approx(outlets_c, abs=0.3)
    assert column(rows, "expected_t_cell_c") == pytest.approx(cells_c, abs=0.5)
    assert alarms == set()


@pytest.mark.parametrize(
    ("keys", "flow_l_min", "t_cell_c", "expected"),
    [
        ("model: microchannel", 0, 60, {"coolant_flow_low"}),
        ("model: microchannel", 0.3, 60, set()),
        ("model: microchannel, rated_flow_l_min: 5", 0.3, 60, {"coolant_flow_low"}),
        ("model: heat_pipe", 0.2, 120, {"over_temperature"}),
        ("model: heat_pipe, min_flow_l_min: null, max_cell_c: null", 0, 120, set()),
    ],
)
def test_a_point_focus_receiver_has_safety_limits_unasked(
    replay, keys, flow_l_min, t_cell_c, expected
):
    points = [(900 + n, 40 + n / 10, flow_l_min, t_cell_c + n / 10) for n in range(4)]
    alarms, _ = replay(keys, "dni_w_m2,t_in_c,flow_l_min,t_cell_c", points)
    assert alarms == expected
