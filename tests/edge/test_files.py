"""Followed files, from the disk into a real spool."""

import gzip
import json
import random
import shutil
import time
from types import SimpleNamespace

import pytest

from heliotwin_edge.agent import Agent
from heliotwin_edge.files.follower import Follower
from heliotwin_edge.gateway.file import load_gateway
from heliotwin_edge.wire.columns import unpack
from tests.support.gateways import gateway_file
from tests.support.receiving_end import rows_of

START_S = 1_750_000_000
HEADER = "timestamp,asset,t_in_c\n"


def lines(numbers, asset="R1"):
    """The value of a row is its number, and its time that many minutes after the start."""
    return "".join(f"{START_S + 60 * n},{asset},{n}\n" for n in numbers)


def append(path, text):
    with path.open("a") as file:
        file.write(text)


class Rig:
    """An agent that is never connected; the test takes the frames out of its spool."""

    def __init__(self, folder, sources="- file: logs/*", extra=""):
        self.logs = folder / "logs"
        self.logs.mkdir()
        self.batches, self.agent = [], None
        self._gateway = load_gateway(gateway_file(folder, sources, extra=extra))
        self.restart()

    def restart(self):
        if self.agent:
            self.agent.spool.close()
        gateway = self._gateway
        self.agent = Agent(
            site="graz",
            gateway="gw1",
            brokers=[],
            spool=gateway.spool,
            spool_max_bytes=gateway.spool_max_bytes,
        )
        self.follower = Follower(gateway.files, self.agent)

    def follow(self, steps=10_000):
        """Returns the values of the rows that were spooled."""
        self.follower.scan()
        for _ in range(steps):
            if not self.follower.advance():
                break
        spool, new = self.agent.spool, []
        while spool.depth().frames:
            head = spool.head()
            new.append(unpack(spool.read(head.stream, head.oldest)))
            spool.trim(head.stream, head.oldest)
        self.batches += new
        return [values["t_in_c"] for _, _, values in rows_of(new)]

    @property
    def problems(self):
        return [problem for batch in self.batches for problem in batch.problems]


@pytest.fixture(params=["running", "restarted"])
def pause(request):
    """What happens to the agent while the logger does something."""
    return Rig.restart if request.param == "restarted" else lambda rig: None


def test_half_a_line_waits_for_its_end(tmp_path, pause):
    rig = Rig(tmp_path)
    log = rig.logs / "a.csv"
    for piece, expected in (
        ("", []),
        ("timestamp,as", []),
        ("set,t_in_c\n", []),
        (lines([1, 123])[:-2], [1]),
        ("3", []),
        ("\n" + lines([124]), [123, 124]),
        ("", []),
    ):
        append(log, piece)
        pause(rig)
        assert rig.follow() == expected
    assert not rig.problems


def rename(log):
    log.rename(log.with_name("a.csv.1"))


def copy_and_cut(log):
    shutil.copy(log, log.with_name("a.csv.1"))
    log.write_text("")


@pytest.mark.parametrize("pattern", ["logs/*.csv", "logs/*"])
@pytest.mark.parametrize("rotate", [rename, copy_and_cut])
def test_a_rotated_file_is_read_to_its_end_once(tmp_path, pause, rotate, pattern):
    rig = Rig(tmp_path, f"- file: {pattern}")
    log = rig.logs / "a.csv"
    append(log, HEADER + lines([1, 2]))
    assert rig.follow() == [1, 2]
    append(log, lines([3]))
    rotate(log)
    append(log, HEADER + lines([4, 5, 6, 7]))
    pause(rig)
    assert rig.follow() == [3, 4, 5, 6, 7]
    pause(rig)
    assert rig.follow() == []


def test_a_file_replaced_by_a_longer_copy_goes_on_and_an_overwritten_one_restarts(tmp_path, pause):
    rig = Rig(tmp_path)
    log = rig.logs / "a.csv"
    log.write_text(HEADER + lines([1]))
    assert rig.follow() == [1]
    (tmp_path / "upload").write_text(HEADER + lines([1, 2]))
    (tmp_path / "upload").rename(log)
    pause(rig)
    assert rig.follow() == [2]
    log.write_text(HEADER + lines([3, 4]))
    pause(rig)
    assert rig.follow() == [3, 4]


def test_a_rotation_between_the_look_and_the_read_misplaces_nothing(tmp_path):
    rig = Rig(tmp_path)
    log = rig.logs / "a.csv"
    append(log, HEADER + lines([1]))
    rig.follow()
    append(log, lines([2]))
    rig.follower.scan()
    rename(log)
    append(log, HEADER + lines([3, 4, 5]))
    rig.follower.advance()
    assert rig.follow() == [2, 3, 4, 5]


def test_a_folder_that_comes_back_is_not_read_again(tmp_path):
    rig = Rig(tmp_path)
    append(rig.logs / "a.csv", HEADER + lines([1]))
    rig.follow()
    rig.logs.rename(tmp_path / "away")
    assert rig.follow() == []
    assert "no file matches yet" in rig.agent.health.failing().values()
    (tmp_path / "away").rename(rig.logs)
    append(rig.logs / "a.csv", lines([2]))
    assert rig.follow() == [2]


def test_the_last_line_of_a_finished_file_needs_no_end(tmp_path, monkeypatch):
    rig = Rig(tmp_path)
    append(rig.logs / "a.csv", HEADER + lines([1, 2]).strip())
    assert rig.follow() == [1]
    monkeypatch.setattr("heliotwin_edge.files.watch._QUIET_S", -1)
    assert rig.follow() == [2]
    rig.restart()
    assert rig.follow() == []


JSON_ROW = f'{{"timestamp": {START_S}, "asset": "R1", "t_in_c": 1}}'
ONE_ROW = HEADER + lines([1])


@pytest.mark.parametrize(
    ("quiet_s", "text", "early", "rest", "late"),
    [
        (-60, ONE_ROW + lines([2]).strip(), [1], "3\n", [23]),
        (20, ONE_ROW + lines([2]).strip(), [1, 2], "\n" + lines([3]), [3]),
        (20, HEADER + lines([20, 21])[:-2], [20], "1\n", [21]),
        (700, HEADER + lines([20, 2]).strip(), [20, 2], "\r\n" + lines([3]), [3]),
        (700, ONE_ROW + f"{START_S + 120},R", [1], "1,2\n", [2]),
        (700, HEADER.ljust(481, "\n") + lines([1, 2]).strip(), [1], "3\n", [23]),
        (20, JSON_ROW, [1], "\n", []),
        (700, JSON_ROW[:-1], [], "2}\n", [12]),
    ],
    ids=["fresh", "row", "cut cell", "short cell", "cut row", "buffer", "record", "cut record"],
)
def test_a_quiet_files_last_line_is_taken_if_it_looks_whole(
    tmp_path, monkeypatch, pause, quiet_s, text, early, rest, late
):
    later = SimpleNamespace(time=lambda: time.time() + quiet_s, monotonic=time.monotonic)
    monkeypatch.setattr("heliotwin_edge.files.watch.time", later)
    rig = Rig(tmp_path)
    append(rig.logs / "a.log", text)
    assert rig.follow() + rig.follow() == early
    append(rig.logs / "a.log", rest)
    pause(rig)
    assert rig.follow() + rig.follow() == late
    assert not rig.problems


def test_files_of_every_kind_advance_together_through_restarts(tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_edge.files.follower._MAX_CHUNK_BYTES", 8_000)
    rig, minutes = Rig(tmp_path), range(2400)
    dense = "".join(lines([n], f"R{k}") for n in minutes for k in range(3))
    (rig.logs / "dense.csv.gz").write_bytes(gzip.compress((HEADER + dense).encode()))
    for part in range(12):
        (rig.logs / f"z{99 - part}.csv").write_text(
            HEADER + lines(minutes[part * 200 :][:200], "S")
        )
    sweep = {"asset": "R1", "v": list(range(50)), "i": [1.5] * 50}
    (rig.logs / "sweeps.jsonl").write_text(
        "".join(json.dumps({"timestamp": START_S + 60 * n, **sweep}) + "\n" for n in minutes[::30])
    )
    chance = random.Random(1)
    while not rig.follower.caught_up:
        rig.restart()
        rig.follow(steps=chance.randint(1, 8))
    spans = [
        sorted([row[0] for row in rows_of([batch])] + [curve.time_us for curve in batch.curves])
        for batch in rig.batches
    ]
    times = [time_us for span in spans for time_us in span]
    assert len(spans) > 20
    assert times == sorted(times)
    rows = [(asset, values["t_in_c"]) for _, asset, values in rows_of(rig.batches)]
    assert sorted(rows) == [(asset, n) for asset in ("R0", "R1", "R2", "S") for n in minutes]
    assert sum(len(batch.curves) for batch in rig.batches) == 80


def test_a_row_from_the_future_holds_back_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_edge.files.follower._MAX_CHUNK_BYTES", 8_000)
    rig, future = Rig(tmp_path), 30_000_000
    append(rig.logs / "a.csv", HEADER + lines([0, future, *range(1, 2000)]))
    append(rig.logs / "b.csv", HEADER + lines(range(2000), "R2"))
    values = [value for value in rig.follow() if value != future]
    assert len(values) == 4000
    spans = [[v["t_in_c"] for _, _, v in rows_of([batch])] for batch in rig.batches]
    assert [min(span) for span in spans] == sorted(min(span) for span in spans)


def test_files_wait_while_the_spool_is_half_full(tmp_path):
    rig, chance = Rig(tmp_path, extra="spool_max_mb: 1"), random.Random(2)
    rows = [f"{START_S + n},R1,{chance.random()!r}\n" for n in range(120_000)]
    append(rig.logs / "a.csv", HEADER + "".join(rows))
    first = rig.follow()
    rig.agent.spool.tidy()
    assert 0 < len(first) < len(rows)
    assert len(first) + len(rig.follow()) + len(rig.follow()) == len(rows)
    assert rig.agent.spool.depth().dropped_readings == 0


LOCAL = "Time;te_in\n2025-07-01 12:00;300,15\n"
COLUMNS = "columns: {te_in: {to: R1.t_in_c, unit: K}}"
TEN_UTC_US = 1_751_364_000_000_000


def test_local_times_wait_for_the_sites_zone(tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_edge.files.follower._TIMEZONE_PATIENCE_S", -1)
    rig = Rig(tmp_path, extra=COLUMNS)
    append(rig.logs / "a.csv", LOCAL)
    assert rig.follow() == []
    assert "`timezone`" in rig.agent.health.failing()["time zone"]
    rig.agent.spool.append((), {"timezone": "Europe/Vienna"})
    assert rig.follow() == [pytest.approx(27)]
    assert rows_of(rig.batches)[0][0] == TEN_UTC_US
    assert rig.agent.health.failing() == {}


def test_the_gateway_files_zone_comes_before_the_twins(tmp_path):
    rig = Rig(tmp_path, f"- file: logs/*\n  {COLUMNS}", "timezone: UTC+2")
    rig.agent.spool.append((), {"timezone": "Asia/Tokyo"})
    append(rig.logs / "a.csv", LOCAL)
    rig.follow()
    assert rows_of(rig.batches)[0][0] == TEN_UTC_US


def test_a_bad_file_or_row_is_reported_and_stops_no_other(tmp_path):
    rig = Rig(tmp_path)
    append(rig.logs / "a.csv", HEADER + lines([1]) + "noon,R1,5\n" + lines([2]))
    append(rig.logs / "b.csv", "size,colour\n1,2\n3,4\n")
    assert rig.follow() == [1, 2]
    append(rig.logs / "b.csv", "5,6\n")
    assert rig.follow() == []
    assert sorted("a.csv" in problem.detail for problem in rig.problems) == [False, True]
    path = str(rig.logs / "b.csv")
    assert list(rig.agent.health.failing()) == [path if len(path) <= 80 else f"…{path[-79:]}"]


def test_files_are_read_again_after_damage_to_the_spool(tmp_path):
    rig = Rig(tmp_path)
    append(rig.logs / "a.csv", HEADER + lines([1, 2]))
    rig.follow()
    rig.agent.spool.close()
    (tmp_path / "spool" / "spool.db").write_bytes(b"\xff" * 8192)
    rig.restart()
    assert rig.follow() == [1, 2]
    assert [problem.reason for problem in rig.problems] == ["spool damaged"]
