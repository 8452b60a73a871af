import json

import pytest

from heliotwin_edge.reader import (
    MAX_MESSAGE_BYTES,
    MAX_SWEEP_POINTS,
    decode_messages,
    decode_records,
    read_curves,
)
from tests.support.logger_files import flat, read_content, us

VIENNA = "Europe/Vienna"
GOOD = {"timestamp": "2024-05-19T10:00:00Z", "asset": "007", "t_in_c": 1.5}
GOOD_CELL = (us(GOOD["timestamp"]), "007", "t_in_c", 1.5)
SWEEP = {"timestamp": GOOD["timestamp"], "asset": "007", "v": [0, 1], "i": [2, 0]}


def decode(value, now_us=None):
    return decode_records(json.dumps(value).encode(), VIENNA, now_us)


@pytest.mark.parametrize(
    "change",
    [
        {"timestamp": 1716112800},
        {"timestamp": 1716112800000.0},
        {"timestamp": "1716112800"},
        {"timestamp": "2024-05-19 12:00"},
        {"timestamp": "19.05.2024 12:00"},
        {"t_in_c": "1.5"},
        {"t_out_c": float("nan"), "t_cell_c": None, "p_dc_w": float("-inf"), "dp_kpa": -9999},
        {"note": {"by": ['[[[[[[[[[[[[[[[[[[[[\\"']}},
    ],
)
def test_forms_of_one_record(change):
    batch = decode(GOOD | change)
    assert (flat([batch]), batch.problems) == ([GOOD_CELL], [])


def test_nan_as_c_prints_it():
    payload = b'{"timestamp":1716112800,"asset":"nan","t_in_c":1.5,"t_out_c":-nan}'
    assert flat([decode_records(payload, VIENNA)]) == [(GOOD_CELL[0], "nan", "t_in_c", 1.5)]


def test_states():
    batch = decode([GOOD | {"mode": "stow"}, GOOD | {"running": True}, GOOD | {"running": 0}])
    assert [cell[2:] for cell in flat([batch]) if cell[2] != "t_in_c"] == [
        ("mode", 2),
        ("running", 1),
        ("running", 0),
    ]


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (7, "malformed"),
        ([GOOD], "malformed"),
        ({}, "malformed"),
        ({"asset": "a", "t_in_c": 1}, "malformed"),
        ({"timestamp": 1716112800, "t_in_c": 1}, "malformed"),
        ({"timestamp": 1716112800, "asset": "a", "t_inn_c": 1}, "malformed"),
        *((GOOD | {"timestamp": t}, "bad timestamp") for t in (None, True, "soon", 1e300, -5, [])),
        (GOOD | {"timestamp": "0001-01-01T00:00+14:00"}, "bad timestamp"),
        (GOOD | {"timestamp": "2024-03-31T02:30"}, "bad timestamp"),
        *((GOOD | {"asset": name}, "unknown asset") for name in (None, "a b", ["a"], "\ud800")),
        *((GOOD | {"t_in_c": v}, "bad value") for v in ("warm", True, [1], {}, 10**400, "1,020")),
        (GOOD | {"mode": "park"}, "bad value"),
        (SWEEP | {"i": [1]}, "malformed"),
        (SWEEP | {"v": 3}, "malformed"),
        (SWEEP | {"v": [0, [1]]}, "bad value"),
        (SWEEP | dict.fromkeys("vi", [0] * (MAX_SWEEP_POINTS + 1)), "over a limit"),
    ],
)
def test_a_bad_record_never_costs_those_beside_it(bad, reason):
    batch = decode([GOOD, bad, SWEEP])
    assert (flat([batch]), len(batch.curves)) == ([GOOD_CELL], 1)
    assert [(each.reason, each.count) for each in batch.problems] == [(reason, 1)]
    assert "record 2" in batch.problems[0].detail.encode().decode()


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "malformed"),
        (b"\xff\x00{", "malformed"),
        (b'{"timestamp":', "malformed"),
        (b"[" * 100_000, "over a limit"),
        (b"[" + b"{}," * 300_000 + b"{}]", "over a limit"),
        (b" " * (MAX_MESSAGE_BYTES + 1), "over a limit"),
        (json.dumps([{f"k{n}": 1} for n in range(3000)]).encode(), "over a limit"),
    ],
    ids=lambda each: str(each)[:16],
)
def test_a_bad_message_never_costs_those_beside_it(payload, reason):
    batch = decode_messages([(payload, None), (json.dumps(GOOD).encode(), None)], VIENNA)
    assert (flat([batch]), [each.reason for each in batch.problems]) == ([GOOD_CELL], [reason])


def test_a_sweep_loses_only_its_missing_points():
    (curve,) = decode(SWEEP | {"v": [0, None, 2, 3], "i": [5, 4, float("nan"), 0]}).curves
    assert (curve.v.tolist(), curve.i.tolist()) == ([0, 3], [5, 0])


@pytest.mark.parametrize("utc", ["2024-10-27T00:30Z", "2024-10-27T01:30Z"])
def test_the_time_of_arrival_decides_the_repeated_hour(utc):
    batch = decode(GOOD | {"timestamp": "2024-10-27T02:30"}, us(utc) + 2_000_000)
    assert flat([batch])[0][0] == us(utc)


@pytest.mark.parametrize(
    "content",
    [
        f"{json.dumps(GOOD)}\r\n\r\n{json.dumps(SWEEP)}",
        f"[\n{json.dumps(GOOD)},\n{json.dumps(SWEEP)}\n]",
        json.dumps([GOOD, SWEEP]),
        json.dumps([GOOD, SWEEP], indent=2),
        f"{json.dumps(GOOD, indent=2)}\n{json.dumps(SWEEP, indent=2)}",
    ],
)
def test_forms_of_a_file(tmp_path, content):
    result = read_content(tmp_path, content.encode("utf-16"), name="records")
    assert (result.cells, len(result.batches[0].curves), result.problems) == ([GOOD_CELL], 1, [])


def test_the_map_applies_to_keys_and_a_broken_line_is_named(tmp_path):
    content = '{"time": 1716112800, "P": 2, "rssi": 1}\n{"time": 17\n'
    result = read_content(tmp_path, content, {"P": {"to": "a.p_dc_w", "unit": "kW"}})
    assert (result.values, result.reports[0].unmapped) == ([2000], ["rssi"])
    assert "line 2: not valid JSON" in result.problems[0].detail


def test_curves_alone_keep_their_order_and_need_no_time(tmp_path):
    (path := tmp_path / "iv.jsonl").write_text(f'{json.dumps(SWEEP)}\n{{"V":[0,9],"I":[1,0]}}\n')
    assert [curve.v[1] for curve in read_curves(path).curves] == [1, 9]
