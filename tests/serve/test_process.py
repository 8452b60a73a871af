"""`heliotwin serve` as a process: its options, SIGTERM, the lock and a full disk."""

import json
import resource
import socket
import sys
from contextlib import ExitStack

import psutil
import pytest

from heliotwin_services.cli import main
from tests.support.certificates import influxdb_tls
from tests.support.servers import HOST, InfluxDB, free_port, wait_until
from tests.support.serving import (
    ASSETS,
    FLOW_FAULT,
    StockClient,
    TwinProcess,
    agent,
    get,
    metric,
    records,
    serving,
    simulate,
    write_plant,
)


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """What `serve` says when it must exit with status 2."""

    def run(*arguments):
        usual = ["--state", tmp_path / "state", "--listen", f"{HOST}:0", "--mqtt-port", "0"]
        command = ["heliotwin", "serve", write_plant(tmp_path), *usual, *arguments]
        monkeypatch.setattr(sys, "argv", list(map(str, command)))
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code == 2
        return capsys.readouterr().err

    return run


def test_sigterm_judges_and_stores_all_that_had_come(tmp_path, mosquitto, influxdb):
    options = ["--broker", mosquitto.url, "--influx", influxdb.url]
    rows = records(simulate(30, FLOW_FAULT))[:-1]
    with (
        TwinProcess(write_plant(tmp_path), tmp_path / "state", *options) as twin,
        StockClient(mosquitto.url) as client,
    ):
        twin.wait_ready()
        client.publish(rows)
        wait_until(lambda: metric(twin.url, "messages_total"))
        assert twin.stop() == 0
        wait_until(lambda: client.alarms, "the alarm on MQTT")
    assert influxdb.query("SELECT count(p_dc_w) FROM receiver")[0]["count"] == 30 * 4 - 1
    log = twin.log.read_text()
    assert twin.url in log
    assert "WARNING" not in log
    assert "Traceback" not in log


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux to limit a process")
def test_a_full_disk_is_reported_withholds_receipts_and_loses_nothing(tmp_path, mosquitto):
    first, second, third = simulate(30)
    with (
        TwinProcess(write_plant(tmp_path), tmp_path / "state", "--broker", mosquitto.url) as twin,
        agent([mosquitto.url], tmp_path / "spool") as gateway,
        StockClient(mosquitto.url) as client,
    ):
        twin.wait_ready()
        gateway.submit(first)
        wait_until(lambda: metric(twin.url, "rows_total") == 10 * ASSETS)

        # No file can be written past its first byte.
        limits = resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (1, limits[1]))
        gateway.submit(second)
        client.publish(records([third]))
        wait_until(lambda: get(f"{twin.url}/healthz")[0] == 503)
        assert not gateway.drain(2)

        resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, limits)
        assert gateway.drain(60)
        wait_until(lambda: metric(twin.url, "rows_total") == 30 * ASSETS)
        wait_until(lambda: json.loads(get(f"{twin.url}/healthz")[1])["status"] == "ok")


def test_a_second_process_on_the_same_state_is_refused(tmp_path, refusal):
    with serving([write_plant(tmp_path)], tmp_path / "state"):
        assert "this state folder is in use by process" in refusal()


def test_a_busy_port_is_refused(refusal):
    with socket.create_server((HOST, 0)) as busy:
        port = busy.getsockname()[1]
        assert f"--listen {HOST}:{port}: cannot listen" in refusal("--listen", f"{HOST}:{port}")
        assert f"--mqtt-port {port}: cannot listen" in refusal("--mqtt-port", port)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--broker", "http://127.0.0.1"], "expected mqtt://HOST:PORT"),
        (["--broker", "mqtt://twin:hunter2@127.0.0.1"], "HELIOTWIN_MQTT_PASSWORD"),
        (["--mqtt-ca", "ca.pem"], "mqtts://"),
        (["--listen", "localhost"], "expected HOST:PORT"),
        (["--listen", "0.0.0.0:0"], "HELIOTWIN_PASSWORD"),
        (["--shards", "2", "--shard", "2"], "count from 0"),
        (["--shards", "0"], "expected a count"),
        (["missing.yaml"], "missing.yaml"),
    ],
)
def test_a_bad_option_is_refused_before_anything_starts(tmp_path, refusal, arguments, cause):
    message = refusal(*arguments)
    assert cause in message
    assert "hunter2" not in message
    assert not (tmp_path / "state").exists()


def test_a_file_that_is_no_certificate_is_named(tmp_path, refusal):
    message = refusal(
        "--broker", f"mqtts://{HOST}:{free_port()}", "--mqtt-ca", tmp_path / "graz.yaml"
    )
    assert "graz.yaml: expected a certificate in PEM form" in message


def test_a_state_file_that_is_no_database_is_named(tmp_path, refusal):
    (tmp_path / "state/graz").mkdir(parents=True)
    (tmp_path / "state/graz/journal.sqlite").write_text("not a database, but long enough to tell")
    assert "journal.sqlite: cannot be opened" in refusal()


def test_influxdb_is_reached_over_tls_with_a_private_authority(tmp_path, mosquitto):
    ca_file, settings = influxdb_tls(tmp_path)
    with InfluxDB(tmp_path / "influxdb", http=settings) as influxdb:
        options = ["--broker", mosquitto.url, "--influx", influxdb.url, "--influx-ca", ca_file]
        with (
            TwinProcess(write_plant(tmp_path), tmp_path / "state", *options) as twin,
            StockClient(mosquitto.url) as client,
        ):
            twin.wait_ready()
            client.publish(records(simulate(10)))
            wait_until(lambda: metric(twin.url, "influx_written_total") >= 10 * ASSETS)
            assert metric(twin.url, "influx_refused_total") == 0


def test_a_low_soft_limit_on_open_files_stops_no_site(tmp_path, mosquitto):
    (tmp_path / "plants").mkdir()
    for number in range(8):
        write_plant(tmp_path / "plants", site=f"site{number}")
    twin = TwinProcess(tmp_path / "plants", tmp_path / "state", "--broker", mosquitto.url)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    with ExitStack() as stack:
        resource.setrlimit(resource.RLIMIT_NOFILE, (100, limits[1]))
        try:
            stack.enter_context(twin)
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        twin.wait_ready()
        wait_until(lambda: metric(twin.url, "broker_connected") == 8)
        assert psutil.Process(twin.process.pid).num_fds() > 100
