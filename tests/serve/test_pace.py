"""When the service judges, waits and holds back."""

import threading
import time
from contextlib import closing
from dataclasses import replace

import pytest

from heliotwin.plant.parse import parse_plant
from heliotwin.times import MINUTE_US
from heliotwin_edge.wire.columns import pack
from heliotwin_edge.wire.frames import Header, build_frame
from heliotwin_services.serve.inbox import Lane
from heliotwin_services.serve.stores import Stores
from heliotwin_services.serve.troubles import Troubles
from tests.support.recipients import Webhook
from tests.support.servers import HOST, wait_until
from tests.support.serving import (
    ASSETS,
    QUICK,
    START_US,
    StockClient,
    agent,
    metric,
    only,
    plant_text,
    records,
    serving,
    simulate,
    wait_for_rows,
    write_plant,
)


@pytest.fixture
def running(tmp_path, mosquitto):
    def run(**tuning):
        options = {"brokers": [mosquitto.url], "tuning": replace(QUICK, **tuning)}
        return serving([write_plant(tmp_path)], tmp_path / "state", **options)

    return run


def send(client, gateway, number, batch, *, more):
    frame = build_frame(Header("00" * 8, number, 1, 0, 0, more), pack(batch))
    client.publish(frame, leaf=f"gateway/{gateway}/frames")


def test_held_rows_wait_through_a_pause_in_a_backlog_and_no_longer(running, mosquitto):
    whole, partial = simulate(11)
    with running(patience_s=600) as service, StockClient(mosquitto.url) as client:
        site = service.sites["graz"]
        send(client, "gw1", 1, whole, more=True)
        send(client, "gw1", 2, only(partial, lambda name: name == "met"), more=True)
        wait_for_rows(site, 10 * ASSETS)
        wait_until(lambda: site.pace.idle_s() > 4 * QUICK.idle_s)
        assert site.worker.view.pending == 1

        send(client, "gw1", 3, only(partial, lambda name: name == "T1"), more=False)
        wait_for_rows(site, 10 * ASSETS + 3)


def test_a_gateway_that_drains_faster_does_not_make_another_look_silent(running, mosquitto):
    batches = simulate(180, block_minutes=60)
    with running(patience_s=600) as service, StockClient(mosquitto.url) as client:
        site = service.sites["graz"]
        send(client, "mast", 1, only(batches[0], lambda name: name == "met"), more=True)
        for number, batch in enumerate(batches, start=1):
            send(client, "field", number, only(batch, lambda name: name != "met"), more=number < 3)
        wait_until(lambda: site.worker.view.pending >= 120 * (ASSETS - 1))
        assert site.health().clock_us < START_US + 60 * MINUTE_US

        for number, batch in enumerate(batches[1:], start=2):
            send(client, "mast", number, only(batch, lambda name: name == "met"), more=number < 3)
        wait_for_rows(site, 180 * ASSETS)
        assert site.alarms() == []


def test_a_stop_does_not_move_the_clock_past_a_gateway_that_has_more(running, mosquitto):
    first, second = simulate(120, block_minutes=60)
    with running(patience_s=600) as service, StockClient(mosquitto.url) as client:
        send(client, "mast", 1, only(first, lambda name: name == "met"), more=True)
        for number, batch in enumerate((first, second), start=1):
            send(client, "field", number, only(batch, lambda name: name != "met"), more=number < 2)
        wait_until(lambda: service.sites["graz"].worker.view.pending >= 60 * (ASSETS - 1))
    with running(patience_s=600) as service, StockClient(mosquitto.url) as client:
        site = service.sites["graz"]
        assert site.health().clock_us < START_US + 60 * MINUTE_US
        send(client, "mast", 2, only(second, lambda name: name == "met"), more=False)
        wait_for_rows(site, 120 * ASSETS)
        assert site.alarms() == []


@pytest.mark.parametrize(("age_s", "learns"), [(600, True), (86_400, False)])
def test_a_live_source_that_always_comes_after_a_pause_is_waited_for(
    running, mosquitto, age_s, learns
):
    start_s = int(time.time()) - age_s
    with running() as service, StockClient(mosquitto.url) as client:
        site = service.sites["graz"]
        for minute in range(3):
            assert site.pace.stragglers.wait_s == 0
            for rows, asset in enumerate(("T1-R1", "T1-R2"), start=2 * minute + 1):
                client.publish({"timestamp": start_s + 60 * minute, "asset": asset, "t_in_c": 20})
                wait_for_rows(site, rows)
        assert (site.pace.stragglers.wait_s > QUICK.idle_s) == learns


def test_receipts_stop_while_the_engine_is_behind(running, mosquitto, tmp_path):
    released, batches = threading.Event(), simulate(300, block_minutes=1)
    with (
        running(backlog_bytes=1) as service,
        agent([mosquitto.url], tmp_path / "spool") as gateway,
    ):
        site = service.sites["graz"]
        site.stores.storing.sinks["slow"] = lambda _: released.wait(120)
        for batch in batches:
            gateway.submit(batch)
        wait_until(lambda: site.pace.backlog_bytes and len(site.inbox.frames))
        held = gateway.backlog
        assert not gateway.drain(1)
        assert gateway.backlog > max(held - 64, 200)
        released.set()
        wait_for_rows(site, 300 * ASSETS)


def test_plain_messages_past_every_limit_are_dropped_and_counted(running, mosquitto):
    rows = records(simulate(10))
    with running(journal_bytes=1, checkpoint_age_s=1) as service:
        site = service.sites["graz"]
        site.inbox.plain = Lane(site.inbox.ready, max_bytes=2000)
        with StockClient(mosquitto.url) as client:
            client.publish(*rows)
        wait_until(lambda: site.health().rows + site.health().rejected == len(rows))
        (overload,) = site.rejections()
        assert overload.reason == "overload"
        assert overload.count == metric(service.url, "dropped_messages_total") > 0


def test_the_heartbeat_pauses_while_the_site_cannot_judge(tmp_path):
    troubles = Troubles("graz")
    troubles.report("the journal", "the disk is full", blocking=True)
    with Webhook() as watchdog:
        section = f"notify: {{heartbeat: {{url: 'http://{HOST}:{watchdog.port}/', every_s: 0.1}}}}"
        with closing(
            Stores(parse_plant(plant_text() + section), tmp_path, None, troubles)
        ) as stores:
            stores.open_sinks([])
            time.sleep(1)
            assert not watchdog.calls
            troubles.clear("the journal")
            wait_until(lambda: watchdog.calls)


def test_silence_of_the_whole_site_is_noticed_by_the_wall_clock(running, mosquitto, monkeypatch):
    with running(silence_every_s=0.2) as service, StockClient(mosquitto.url) as client:
        site = service.sites["graz"]
        client.publish(records(simulate(10)))
        wait_for_rows(site, 10 * ASSETS)
        monkeypatch.setattr(site.pace, "idle_s", lambda: 3600)
        wait_until(lambda: client.alarms)
        assert [(each.asset, each.kind) for each in site.alarms()] == [("graz", "data_missing")]
