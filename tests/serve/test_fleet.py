"""Shards, and sites that must not hold each other up."""

import json
import shutil
import socket
import threading
from collections import Counter

import pytest

from heliotwin.alarms.actions import Action
from heliotwin.errors import InputError
from heliotwin_services.serve.fleet import describe_shards, own_shard, shard_of
from tests.support.servers import wait_until
from tests.support.serving import (
    ASSETS,
    FLOW_FAULT,
    START_US,
    StockClient,
    agent,
    get,
    metric,
    plant_text,
    records,
    serving,
    simulate,
    wait_for_rows,
    write_plant,
)

SITES = [f"site{n}" for n in range(1000)]


def test_shards_are_even_and_a_new_one_moves_only_its_own_share():
    assert all(200 < count < 300 for count in Counter(shard_of(s, 4) for s in SITES).values())
    assert all(shard_of(site, 5) in (shard_of(site, 4), 4) for site in SITES)


def test_the_assignment_never_changes_between_releases():
    assert [shard_of(site, 4) for site in SITES[:12]] == [0, 1, 2, 2, 2, 2, 0, 2, 1, 0, 1, 2]


def test_the_shard_comes_from_the_host_name(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "heliotwin-2.twins.default")
    assert (own_shard(None, 3), own_shard(0, 3), own_shard(None, 1)) == (2, 0, 0)
    monkeypatch.setattr(socket, "gethostname", lambda: "laptop")
    with pytest.raises(InputError, match="needs --shard"):
        own_shard(None, 3)


def test_a_plant_file_can_pin_its_shard(tmp_path):
    other = 1 - shard_of("graz", 2)
    (tmp_path / "a.yaml").write_text(f"{plant_text('graz')}shard: {other}")
    (tmp_path / "b.yaml").write_text(f"{plant_text('linz')}shard: 2")
    listed = describe_shards([tmp_path], 2)
    assert next(listed).startswith(f"{other}\tgraz\t")
    with pytest.raises(InputError, match="line 11: shard: '2' is not a shard from 0 to 1"):
        next(listed)


def test_bad_plant_files_and_bad_state_stop_no_other_site(tmp_path):
    plants, state = tmp_path / "plants", tmp_path / "state"
    for site in ("graz", "linz"):
        write_plant(plants, site)
    (plants / "typo.yaml").write_text(plant_text("wien").replace("latitude", "lattitude"))
    (plants / "torn.yaml").write_text("site: [")
    (plants / "zcopy.yaml").write_text(plant_text("graz"))
    (state / "linz").mkdir(parents=True)
    (state / "linz/engine.sqlite").write_text("not a database, but long enough to tell")
    with serving([plants], state) as service, StockClient(service.broker_url) as client:
        assert list(service.sites) == ["graz"]
        causes = " ".join(service.failed.values())
        for cause in ("'latitude'", "not valid YAML", "already described", "cannot be opened"):
            assert cause in causes
        client.publish(records(simulate(10)))
        wait_for_rows(service.sites["graz"], 10 * ASSETS)
        code, text = get(f"{service.url}/healthz")
        assert (code, json.loads(text)["status"]) == (200, "degraded")
        assert metric(service.url, "failed_sites") == 4


def test_a_stuck_site_holds_up_neither_another_nor_its_own_console(tmp_path, mosquitto):
    plants = [write_plant(tmp_path, site) for site in ("graz", "linz")]
    rows, released = records(simulate(10)), threading.Event()
    with (
        serving(plants, tmp_path / "state", brokers=[mosquitto.url]) as service,
        StockClient(mosquitto.url, "graz") as graz,
        StockClient(mosquitto.url, "linz") as linz,
    ):
        service.sites["graz"].stores.storing.sinks["slow"] = lambda _: released.wait(120)
        graz.publish(rows, *[b"garbage"] * 500)
        linz.publish(rows)
        wait_for_rows(service.sites["linz"], len(rows))
        assert get(f"{service.url}/api/v1/sites/graz/alarms") == (200, "[]")
        assert metric(service.url, "rows_total", site="graz") == 0
        wait_until(lambda: metric(service.url, "lag_seconds", site="graz") > 0)
        assert metric(service.url, "rejected_total", site="linz") == 0
        released.set()
        wait_for_rows(service.sites["graz"], len(rows))


def test_a_site_moves_to_another_shard_with_its_folder(tmp_path, mosquitto):
    plants, shard = write_plant(tmp_path / "plants").parent, shard_of("graz", 2)
    *early, meanwhile, last = simulate(50, FLOW_FAULT)
    options = {"brokers": [mosquitto.url], "shards": 2}
    with agent([mosquitto.url], tmp_path / "spool") as gateway:
        with serving([plants], tmp_path / "old", shard=shard, **options) as service:
            site = service.sites["graz"]
            for batch in early:
                gateway.submit(batch)
            wait_for_rows(site, 30 * ASSETS)
            site.act(Action("acknowledge", site.alarms()[0].id, "Ada", START_US))
        with StockClient(mosquitto.url) as client:
            client.publish(records([meanwhile]))
        gateway.submit(last)

        (plants / "graz.yaml").write_text(f"{plant_text()}shard: {1 - shard}")
        shutil.move(tmp_path / "old/graz", tmp_path / "new/graz")
        with (
            serving([plants], tmp_path / "old", shard=shard, **options) as old,
            serving([plants], tmp_path / "new", shard=1 - shard, **options) as new,
        ):
            assert (old.sites, get(f"{old.url}/healthz")[0]) == ({}, 200)
            wait_for_rows(new.sites["graz"], 50 * ASSETS)
            assert [each.acknowledged_by for each in new.sites["graz"].alarms()] == ["Ada"]
