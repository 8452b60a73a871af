import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heliotwin_edge.records import Batch, Curve, Problem, Table
from heliotwin_edge.wire.columns import pack, unpack
from heliotwin_edge.wire.frames import Header, build_frame, split_frame
from heliotwin_edge.wire.ledger import Ledger
from heliotwin_edge.wire.limits import (
    MAX_DECOMPRESSED_BYTES,
    MAX_FRAME_BYTES,
    MAX_SWEEP_POINTS,
    WireError,
)
from heliotwin_edge.wire.messages import Receipt, Status, decode
from heliotwin_edge.wire.splitting import pack_bodies
from heliotwin_edge.wire.topics import gateway_topic, parse_gateway_topic
from tests.support.batches import numbered
from tests.support.receiving_end import rows_of

SAMPLES = Path(__file__).parent / "samples"
HEADER = Header("0123456789abcdef", 7, 5, 4, 2, more=True)
quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def body_of(directory, arrays=b""):
    text = directory if isinstance(directory, bytes) else json.dumps(directory).encode()
    return zlib.compress(struct.pack("<I", len(text)) + text + arrays)


def test_the_stored_samples_of_version_1_are_still_read():
    header, body = split_frame((SAMPLES / "frame-v1.bin").read_bytes())
    batch = unpack(body)
    assert header == HEADER
    assert rows_of([batch]) == [
        (1_780_000_000_000_000, "met", {"dni_w_m2": 812.3}),
        (1_780_000_015_000_000, "R1", {"t_in_c": 1 / 3}),
    ]
    (curve,) = batch.curves
    assert (curve.asset, list(curve.v), list(curve.i)) == ("R1", [0, 2.5], [1.25, 0])
    assert batch.problems == [Problem("bad time", "a.csv, line 3", 2)]
    receipt = decode((SAMPLES / "receipt-v1.json").read_bytes(), Receipt)
    assert (receipt.number, receipt.timezone) == (7, "Europe/Vienna")
    assert decode((SAMPLES / "status-v1.json").read_bytes(), Status).spool_frames == 3
    ledger = Ledger((SAMPLES / "ledger-v1.json").read_bytes())
    assert ledger.admit("gw1", header).kind == "duplicate"


@quick
@given(st.lists(st.floats() | st.decimals(-(10**7), 10**7, places=3).map(float), min_size=1))
def test_values_come_back_exactly(numbers):
    values = np.array([*numbers, 1.0])
    rows = np.arange(len(values))
    batch = Batch([Table(rows, 0 * rows, ["a"], {"x": values})], [Curve(1, "a", values, -values)])
    back = unpack(pack(batch))
    np.testing.assert_array_equal(back.tables[0].values["x"], values)
    np.testing.assert_array_equal(back.curves[0].i, -values)


def test_a_large_batch_becomes_frames_within_the_limit_and_in_time_order():
    chance, rows = np.random.default_rng(0), 40_000
    ids = [chance.bytes(32).hex() for _ in range(rows)]
    values = {f"c{n}": chance.random(rows) for n in range(6)}
    table = Table(chance.integers(0, 100, rows), np.arange(rows), ids, values)
    curves = [Curve(n, "R1", *chance.random((2, MAX_SWEEP_POINTS))) for n in range(0, 100, 20)]
    bodies = list(pack_bodies(Batch([table], curves)))
    assert all(len(build_frame(HEADER, body.data)) <= MAX_FRAME_BYTES for body in bodies)
    assert sum(body.readings for body in bodies) == rows + len(curves)
    batches = [unpack(body.data) for body in bodies]
    spans = [sorted([r[0] for r in rows_of([b])] + [c.time_us for c in b.curves]) for b in batches]
    assert (np.diff(np.concatenate(spans)) >= 0).all()
    assert sorted(rows_of(batches)) == sorted(rows_of([Batch([table])]))


def test_an_overlong_sweep_and_a_heap_of_problems_cost_no_row():
    batch = numbered(0)
    batch.curves.append(Curve(0, "R1", *np.ones((2, MAX_SWEEP_POINTS + 1))))
    batch.problems += [Problem("bad time", "x" * 10_000, 2)] * 5000
    problems, rows = (unpack(body.data) for body in pack_bodies(batch))
    assert len(rows_of([rows])) == 1
    assert sum(each.count for each in problems.problems) == 10_001


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "malformed"),
        (b'{"timestamp": 1}' * 9, "malformed"),
        (build_frame(HEADER, b"body")[:-1], "malformed"),
        (build_frame(HEADER._replace(oldest=0)), "malformed"),
        (b"HTF\x02" + bytes(60), "unknown version"),
        (build_frame(HEADER, bytes(MAX_FRAME_BYTES)), "too large"),
    ],
    ids=range(6),
)
def test_a_bad_frame_is_refused(payload, reason):
    with pytest.raises(WireError) as refusal:
        split_frame(payload)
    assert refusal.value.reason == reason


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"text", "does not decompress"),
        (pack(numbered(0))[:-3], "cut short"),
        (zlib.compress(bytes(MAX_DECOMPRESSED_BYTES + 1)), "expands past the limit"),
        (body_of(b'{"x":' + b"[" * 100_000), "directory"),
        (body_of({"tables": [{"rows": 10**30, "assets": [], "channels": {}}]}), "a frame"),
        (body_of({"tables": [{"rows": 1, "assets": [], "channels": {}}]}, bytes(12)), "not list"),
        (body_of({"sweeps": [{"time_us": 0, "asset": "", "points": 20_001}]}), "<= 20000"),
        (body_of({}, b"x"), "more values"),
    ],
    ids=range(8),
)
def test_a_bad_body_is_one_problem(body, cause):
    batch = unpack(body)
    assert not batch.tables
    assert [cause in problem.detail for problem in batch.problems] == [True]


@quick
@given(st.integers(0, 150), st.binary(max_size=4))
def test_an_altered_body_gives_whole_tables_or_a_problem(place, junk):
    data = zlib.decompress(pack(numbered(0, rows=3)))
    batch = unpack(zlib.compress(data[:place] + junk + data[place + len(junk) :]))
    assert batch.problems or len(rows_of([batch])) in (0, 3)


def test_topics():
    topic = gateway_topic("graz", "gw1", "frames")
    assert topic == "heliotwin/v1/graz/gateway/gw1/frames"
    assert parse_gateway_topic(topic) == ("graz", "gw1", "frames")
    assert parse_gateway_topic("heliotwin/v1/graz/gateway/a b/frames") is None
