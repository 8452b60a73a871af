"""No reading is lost to a server that is down, slow or choosy."""

import sqlite3
import threading
import time
from contextlib import closing

import numpy as np
import pytest

from heliotwin.alarms.alarm import AlarmEvent
from heliotwin.errors import InputError
from heliotwin.results import Step
from heliotwin_services.stores.influx import DirectInfluxSink, InfluxSink, parse_target
from heliotwin_services.stores.influx.client import Client
from heliotwin_services.stores.influx.sink import OUTBOX_FILE, REFUSED_FILE
from tests.support.influx_stand_ins import TOKEN, Influx2, Influx3
from tests.support.results import NOON_US, results, small_plant
from tests.support.servers import wait_until

PLANT = small_plant()


def readings(seconds, **values):
    return Step([results(PLANT, "R1", seconds, **(values or {"p_dc_w": 1}))])


@pytest.fixture(autouse=True)
def token(monkeypatch, request):
    if not {"target", "influxdb"} & set(request.fixturenames):
        monkeypatch.setenv("HELIOTWIN_INFLUX_TOKEN", TOKEN)


def test_the_outbox_outlasts_a_dead_server_and_a_restart(influxdb, tmp_path):
    target = parse_target(influxdb.url)
    with closing(InfluxSink(PLANT, target, tmp_path)) as sink:
        sink.write(readings(range(10)))
        wait_until(lambda: sink.stats().written_lines == 10)
        influxdb.kill()
        sink.write(readings(range(10, 30)))
        assert "no answer" in wait_until(lambda: sink.stats().error)
    with pytest.raises(InputError, match=r"InfluxDB at http://.*/heliotwin: no answer.*refused"):
        DirectInfluxSink(PLANT, target)
    with closing(InfluxSink(PLANT, target, tmp_path)) as sink:
        assert sink.stats().pending_lines == 20
        influxdb.start()
        wait_until(lambda: sink.stats().pending_bytes == 0)
    assert sink.stats().error is None
    assert len(influxdb.query("SELECT * FROM receiver")) == 30


def test_a_dropped_database_is_created_again(target, query, tmp_path):
    with closing(InfluxSink(PLANT, target, tmp_path)) as sink:
        sink.write(readings([0]))
        wait_until(lambda: sink.stats().written_lines)
        query(f'DROP DATABASE "{target.database}"')
        sink.write(readings([1]))
        wait_until(lambda: sink.stats().written_lines == 2)
    assert len(query("SELECT * FROM receiver")) == 1


def test_a_type_conflict_costs_only_its_own_lines(target, query, tmp_path):
    query(f'CREATE DATABASE "{target.database}"')
    with closing(Client(target)) as client:
        assert client.write(f'receiver,asset=old t_in_c="warm" {NOON_US}000'.encode()).ok
    t_in_c = np.where(np.isin(np.arange(500), [3, 4, 400]), 30, np.nan)
    with closing(InfluxSink(PLANT, target, tmp_path)) as sink:
        sink.write(readings(range(500), p_dc_w=1, t_in_c=t_in_c))
        wait_until(lambda: sink.stats().written_lines)
    assert (sink.stats().written_lines, sink.stats().refused_lines) == (497, 3)
    assert "field type conflict" in sink.stats().last_refusal
    assert query("SELECT count(p_dc_w) FROM receiver")[0]["count"] == 497
    assert (tmp_path / REFUSED_FILE).read_text().count("t_in_c=30.0") == 3


@pytest.mark.parametrize("version", [Influx2, Influx3])
def test_bad_lines_and_a_size_limit_cost_no_good_line(version):
    with version(bad=b"=13.0", max_body_bytes=1500) as server:
        sink = DirectInfluxSink(PLANT, parse_target(server.url))
        sink.write(readings(range(100), p_dc_w=np.arange(100) % 50))
    assert len(set(server.lines)) == 98
    assert (sink.stats().written_lines, sink.stats().refused_lines) == (98, 2)


def test_a_batch_that_is_all_bad_takes_one_request():
    with Influx2(bad=b"p_dc_w") as server:
        sink = DirectInfluxSink(PLANT, parse_target(server.url))
        sink.write(readings(range(1000)))
    assert sink.stats().refused_lines == 1000
    assert [request.path for request in server.requests].count("/write") == 1


@pytest.mark.parametrize("status", [401, 429, 500, 503])
def test_a_refusal_that_blames_no_line_is_retried(status, tmp_path, caplog):
    with Influx2() as server:
        server.troubles = [(status, {"message": "not now"})]
        with closing(InfluxSink(PLANT, parse_target(server.url), tmp_path)) as sink:
            sink.write(readings(range(5)))
            wait_until(lambda: sink.stats().written_lines == 5)
    assert len(server.lines) == 5
    assert f"HTTP {status} not now" in caplog.text
    assert TOKEN not in caplog.text


def test_a_400_from_something_that_is_not_influxdb_refuses_nothing(tmp_path):
    with (
        Influx2() as server,
        closing(InfluxSink(PLANT, parse_target(server.url), tmp_path)) as sink,
    ):
        sink.write(readings([0]))
        wait_until(lambda: sink.stats().written_lines)
        server.answer = lambda request: (400, "plain HTTP was sent to an HTTPS port")
        sink.write(readings([1]))
        assert "http against https" in wait_until(lambda: sink.stats().error)
        assert (sink.stats().pending_lines, sink.stats().refused_lines) == (1, 0)


def test_a_replay_waits_as_long_as_it_is_asked_to_and_then_gives_up(monkeypatch):
    pauses = []
    with Influx3() as server:
        sink = DirectInfluxSink(PLANT, parse_target(server.url))
        monkeypatch.setattr(time, "sleep", pauses.append)
        server.troubles = [(429, None, {"Retry-After": "7"})]
        sink.write(readings([0]))
        assert pauses == [7]
        server.troubles = [(503, {"error": "busy"})] * 10
        with pytest.raises(InputError, match=r"HTTP 503 busy \(1 points were written"):
            sink.write(readings([1]))


def test_a_hanging_server_holds_up_neither_writing_nor_closing(tmp_path):
    asked, release = threading.Event(), threading.Event()
    with Influx2() as server:
        server.troubles = [lambda: (asked.set(), release.wait(60), (503, None))[-1]]
        sink = InfluxSink(PLANT, parse_target(server.url), tmp_path)
        sink.write(readings([0]))
        assert asked.wait(60)
        sink.write(readings([1]))
        sink.close(drain_s=0.05)
        assert sink.stats().pending_lines == 2
        release.set()


def test_a_full_outbox_drops_the_oldest_readings_and_keeps_the_alarms(tmp_path):
    with Influx2() as server:
        server.answer = lambda request: (503, None)
        target = parse_target(server.url)
        with closing(InfluxSink(PLANT, target, tmp_path, max_bytes=2000)) as sink:
            sink.write(Step(events=[AlarmEvent(NOON_US, "baseline_reset", "R1")]))
            for number in range(10):
                sink.write(readings(np.arange(10) + 10 * number, p_dc_w=number))
            assert sink.stats().pending_bytes <= 2000
            del server.answer
            wait_until(lambda: sink.stats().pending_lines == 0)
    assert sink.stats().dropped_lines + len(server.lines) == 101
    assert server.lines[0].startswith(b"alarm_event")
    assert {line.split()[1] for line in server.lines[1:]} == {b"p_dc_w=%d.0" % n for n in (7, 8, 9)}


def test_a_full_outbox_slows_the_twin_rather_than_drop_for_a_working_server(tmp_path):
    with Influx2() as server:
        with closing(InfluxSink(PLANT, parse_target(server.url), tmp_path, max_bytes=1000)) as sink:
            for number in range(10):
                sink.write(readings(np.arange(10) + 10 * number))
        assert (len(server.lines), sink.stats().dropped_lines) == (100, 0)


def test_a_step_of_many_batches_arrives_whole(tmp_path):
    with (
        Influx3() as server,
        closing(InfluxSink(PLANT, parse_target(server.url), tmp_path)) as sink,
    ):
        sink.write(readings(range(45_001)))
        wait_until(lambda: sink.stats().pending_lines == 0)
    assert len(set(server.lines)) == 45_001


def test_an_outbox_of_schema_1_is_still_delivered(tmp_path):
    with closing(sqlite3.connect(tmp_path / OUTBOX_FILE)) as database:
        database.executescript("""
            CREATE TABLE batch (id INTEGER PRIMARY KEY AUTOINCREMENT, bulk INTEGER NOT NULL,
                                lines INTEGER NOT NULL, body BLOB NOT NULL);
            CREATE INDEX batch_order ON batch (bulk, id);
            INSERT INTO batch VALUES (1, 1, 1, CAST('tank t_top_c=1 5' || char(10) AS BLOB));
            PRAGMA user_version = 1;
        """)
    with Influx3() as server, closing(InfluxSink(PLANT, parse_target(server.url), tmp_path)):
        assert wait_until(lambda: server.lines) == [b"tank t_top_c=1 5"]
