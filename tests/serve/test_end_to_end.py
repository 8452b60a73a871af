"""From a stock MQTT client, through real Mosquitto, into real InfluxDB."""

import json

import pytest

from tests.support.servers import InfluxDB, Mosquitto, wait_until
from tests.support.serving import (
    ASSETS,
    FLOW_FAULT,
    StockClient,
    agent,
    faults_named,
    get,
    metric,
    records,
    serving,
    simulate,
    wait_for_rows,
    write_plant,
)

FLOW_ALARM = ("T1-R1", "coolant_flow_low")


@pytest.fixture
def plants(tmp_path):
    return [write_plant(tmp_path)]


def health(service):
    code, text = get(f"{service.url}/healthz")
    return code, json.loads(text)["status"]


def test_measured_and_expected_values_and_alarms_reach_influxdb(
    plants, tmp_path, mosquitto, influxdb
):
    rows = records(simulate(40, FLOW_FAULT))
    options = {"brokers": [mosquitto.url], "influx": influxdb.url}
    with (
        serving(plants, tmp_path / "state", **options) as service,
        StockClient(mosquitto.url) as client,
    ):
        client.publish(*rows[:100], rows[100:])
        wait_for_rows(service.sites["graz"], len(rows))
        wait_until(lambda: client.alarms, "the alarm on MQTT")
        listed = json.loads(get(f"{service.url}/api/v1/sites/graz/alarms")[1])
        assert health(service) == (200, "ok")

    sent = [row for row in rows if row["asset"] == "T2-R1"]
    stored = influxdb.query("SELECT * FROM receiver WHERE site = 'graz' AND asset = 'T2-R1'")
    assert [row["p_dc_w"] for row in stored] == [row["p_dc_w"] for row in sent]
    for row in stored[5:]:
        assert row["expected_p_dc_w"] == pytest.approx(row["p_dc_w"], rel=0.1)
    raised = influxdb.query("SELECT * FROM alarm_event WHERE change = 'raised'")
    heard = [alarm for alarm in client.alarms if alarm["change"] == "raised"]
    for alarms in (raised, heard, listed):
        assert [(each["asset"], each["kind"]) for each in alarms] == [FLOW_ALARM]
    assert raised[0]["id"] == heard[0]["id"] == listed[0]["id"]


def test_the_embedded_broker_carries_frames_plain_rows_and_sweeps(plants, tmp_path):
    *early, last = simulate(40, FLOW_FAULT, sweep_period_s=300)
    curve = last.curves[-1]
    sweep = {
        "timestamp": curve.time_us / 1e6,
        "asset": curve.asset,
        "v": curve.v.tolist(),
        "i": curve.i.tolist(),
    }
    with serving(plants, tmp_path / "state") as service:
        site = service.sites["graz"]
        assert service.broker_url.startswith("mqtt://127.0.0.1:")
        with agent([service.broker_url], tmp_path / "spool") as gateway:
            for batch in early:
                gateway.submit(batch)
            assert gateway.drain(60)
            (view,) = wait_until(lambda: [each for each in site.gateways() if each.report])
        with StockClient(service.broker_url) as client:
            client.publish(records([last]))
            client.publish(sweep, leaf="iv")
        wait_for_rows(site, 40 * ASSETS)
        wait_until(
            lambda: (
                curve.time_us in [each.sweep.time_us for each in site.history.sweeps(curve.asset)]
            ),
            "the sweep",
        )
        assert [each[:2] for each in faults_named(site.alarms())] == [FLOW_ALARM]
        assert (view.id, view.online, view.warnings) == ("gw1", True, ())
        wait_until(lambda: not site.gateways()[0].online, "the gateway to sign off")


def test_a_burst_of_single_rows_outlasts_mosquittos_default_queue(plants, tmp_path, mosquitto):
    rows = records(simulate(1200, block_minutes=1200))
    with (
        serving(plants, tmp_path / "state", brokers=[mosquitto.url]) as service,
        StockClient(mosquitto.url) as client,
    ):
        client.publish(*rows)
        wait_for_rows(service.sites["graz"], 1200 * ASSETS)


def test_bad_messages_are_counted_with_reasons_and_cost_no_good_row(plants, tmp_path, mosquitto):
    rows = records(simulate(10))
    good = rows[0]
    bad = [
        b"\xff\x00 not JSON",
        b"[" * 100_000,
        b" " * 9_000_000,
        good | {"asset": "T9-R9"},
        good | {"timestamp": "2199-01-01T00:00:00Z"},
        good | {"timestamp": "\ud800"},
    ]
    with (
        serving(plants, tmp_path / "state", brokers=[mosquitto.url]) as service,
        StockClient(mosquitto.url) as client,
    ):
        site = service.sites["graz"]
        client.publish(b"not a frame", leaf="gateway/gw1/frames")
        client.publish(b"not a status", leaf="gateway/gw1/status")
        client.publish(*bad[:3], [*rows[:30], *bad[3:]], rows[30:])
        wait_for_rows(site, len(rows))
        wait_until(lambda: site.health().rejected >= len(bad) + 1)
        reasons = {each.reason: each for each in site.rejections()}
        assert metric(service.url, "rejected_total") == site.health().rejected == len(bad) + 1
        assert "T9-R9" in reasons["unknown asset"].examples[0]
        assert "9,000,000 bytes" in " ".join(reasons["too large"].examples)
        assert reasons["out of time"].count == 1
        assert "cannot be read" in site.gateways()[0].warnings[0]
        assert site.health().clock_us < 1.8e15


def test_retained_and_repeated_messages_count_once(plants, tmp_path, mosquitto):
    rows = records(simulate(11))
    message = [*rows[:-ASSETS], rows[0] | {"asset": "stranger"}]
    options = {"brokers": [mosquitto.url]}
    with StockClient(mosquitto.url) as client:
        with serving(plants, tmp_path / "state", **options) as service:
            client.publish(message, retain=True)
            wait_for_rows(service.sites["graz"], 10 * ASSETS)
        with serving(plants, tmp_path / "state", **options) as service:
            client.publish(rows[:-ASSETS], rows, rows)
            wait_for_rows(service.sites["graz"], 11 * ASSETS)
            assert metric(service.url, "duplicate_messages_total") == 1
            assert metric(service.url, "rejected_total") == 1


def test_the_broker_keeps_plain_messages_while_the_twin_is_away(plants, tmp_path, mosquitto):
    with serving(plants, tmp_path / "state", brokers=[mosquitto.url]):
        pass
    with StockClient(mosquitto.url) as client:
        client.publish(*records(simulate(10)))
    with serving(plants, tmp_path / "state", brokers=[mosquitto.url]) as service:
        wait_for_rows(service.sites["graz"], 10 * ASSETS)


def test_it_starts_before_its_broker_and_influxdb(plants, tmp_path):
    broker, influxdb = Mosquitto(tmp_path / "broker"), InfluxDB(tmp_path / "influx")
    with serving(plants, tmp_path / "state", brokers=[broker.url], influx=influxdb.url) as service:
        site = service.sites["graz"]
        assert health(service) == (200, "degraded")
        assert broker.url in site.health().problems[0]
        with broker, StockClient(broker.url) as client:
            wait_until(lambda: site.health().broker_connected)
            client.publish(records(simulate(10)))
            wait_for_rows(site, 10 * ASSETS)
            assert metric(service.url, "outbox_depth", outbox="influx") >= 10 * ASSETS
            with influxdb:
                wait_until(lambda: not metric(service.url, "outbox_depth", outbox="influx"))
                assert influxdb.query("SELECT count(p_dc_w) FROM receiver")[0]["count"] == 40
                wait_until(lambda: health(service) == (200, "ok"))
