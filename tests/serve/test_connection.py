"""TLS, logins and failover, against real Mosquitto."""

import logging
import subprocess
from dataclasses import replace

import pytest
import trustme

from heliotwin.alarms.actions import Action
from heliotwin_edge.broker import Login
from tests.support.servers import Mosquitto, require_tool, wait_until
from tests.support.serving import (
    ASSETS,
    FLOW_FAULT,
    START_US,
    StockClient,
    agent,
    records,
    serving,
    simulate,
    wait_for_rows,
    write_plant,
)

PASSWORD = "correct horse"


@pytest.fixture
def secured(tmp_path):
    """A broker that wants a client certificate and a password, and the login that it accepts."""
    folder = tmp_path / "broker"
    folder.mkdir()
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name, identity in (("server", "127.0.0.1"), ("client", "twin")):
        bundle = authority.issue_cert(identity).private_key_and_cert_chain_pem
        bundle.write_to_path(folder / f"{name}.pem")
    tool = require_tool("mosquitto_passwd", "mosquitto")
    subprocess.run([tool, "-b", "-c", folder / "passwords", "twin", PASSWORD], check=True)
    extra = f"""
cafile {folder}/ca.pem
certfile {folder}/server.pem
keyfile {folder}/server.pem
require_certificate true
password_file {folder}/passwords
"""
    with Mosquitto(folder, extra, anonymous=False) as broker:
        yield broker, Login("twin", PASSWORD, folder / "ca.pem", folder / "client.pem")


def test_a_private_authority_a_client_certificate_and_a_password(tmp_path, secured):
    broker, login = secured
    options = {"brokers": [broker.url], "login": login}
    with (
        serving([write_plant(tmp_path)], tmp_path / "state", **options) as service,
        agent([broker.url], tmp_path / "spool", login=login) as gateway,
    ):
        gateway.submit(*simulate(600, block_minutes=600))
        wait_for_rows(service.sites["graz"], 600 * ASSETS)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"password": "wrong horse"}, "refuses the login"), ({"ca": None}, "certificate verify")],
)
def test_a_refusal_is_explained_without_the_password(tmp_path, secured, caplog, wrong, cause):
    caplog.set_level(logging.DEBUG)
    broker, login = secured
    options = {"brokers": [broker.url], "login": replace(login, **wrong)}
    with serving([write_plant(tmp_path)], tmp_path / "state", **options) as service:
        wait_until(lambda: cause in " ".join(service.sites["graz"].health().problems))
    assert cause in caplog.text
    assert "horse" not in caplog.text


def test_it_moves_to_the_next_broker_of_the_list(tmp_path, mosquitto):
    *early, last = simulate(30)
    with Mosquitto(tmp_path / "second") as second:
        urls = [mosquitto.url, second.url]
        with (
            serving([write_plant(tmp_path)], tmp_path / "state", brokers=[",".join(urls)]) as twin,
            agent(urls, tmp_path / "spool") as gateway,
        ):
            for batch in early:
                gateway.submit(batch)
            wait_for_rows(twin.sites["graz"], 20 * ASSETS)
            mosquitto.kill()
            gateway.submit(last)
            wait_for_rows(twin.sites["graz"], 30 * ASSETS)


def test_two_agents_with_one_id_are_pointed_out_and_lose_nothing(tmp_path, mosquitto):
    first, second = simulate(20)
    with (
        serving([write_plant(tmp_path)], tmp_path / "state", brokers=[mosquitto.url]) as service,
        agent([mosquitto.url], tmp_path / "one") as one,
        agent([mosquitto.url], tmp_path / "other") as other,
    ):
        site = service.sites["graz"]
        one.submit(first)
        assert one.drain(60)
        other.submit(second)
        wait_for_rows(site, 20 * ASSETS)
        wait_until(lambda: "two agents" in " ".join(site.gateways()[0].warnings))


def test_an_alarm_decided_without_a_broker_is_sent_once_after_a_restart(tmp_path, mosquitto):
    plants, state = [write_plant(tmp_path)], tmp_path / "state"
    with serving(plants, state, brokers=[mosquitto.url]) as service:
        site = service.sites["graz"]
        with StockClient(mosquitto.url) as client:
            client.publish(records(simulate(30, FLOW_FAULT)))
            wait_until(lambda: client.alarms and not site.stores.outbox.waiting)
        mosquitto.kill()
        wait_until(lambda: not site.health().broker_connected)
        site.act(Action("acknowledge", client.alarms[0]["id"], "Ada", START_US))
    mosquitto.start()
    with StockClient(mosquitto.url) as client:
        for _ in range(2):
            with serving(plants, state, brokers=[mosquitto.url]):
                wait_until(lambda: client.alarms)
        client.publish({"change": "the end"}, leaf="alarms")
        wait_until(lambda: client.alarms[-1]["change"] == "the end")
    assert [each["change"] for each in client.alarms] == ["acknowledged", "the end"]
