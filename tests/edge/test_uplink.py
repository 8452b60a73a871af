"""The agent against real Mosquitto."""

import ssl
import subprocess
from contextlib import contextmanager

import pytest
import trustme

from heliotwin_edge.agent import Agent
from heliotwin_edge.broker import Broker, Login
from tests.support.batches import numbered
from tests.support.receiving_end import ReceivingEnd
from tests.support.servers import Mosquitto, free_port, require_tool, wait_until


def agent_for(folder, *urls, gateway="gw1", **options):
    brokers = [Broker.parse(url) for url in urls]
    return Agent(site="graz", gateway=gateway, brokers=brokers, spool=folder, **options)


def times(twin):
    return [time_us for time_us, _, _ in twin.rows]


def test_a_backlog_past_the_brokers_queue_arrives_once_and_in_order(mosquitto, tmp_path):
    with agent_for(tmp_path, mosquitto.url) as agent:
        for number in range(1200):
            agent.submit(numbered(number))
        assert agent.backlog == 1200
    with ReceivingEnd(mosquitto) as twin:
        with agent_for(tmp_path, mosquitto.url) as agent:
            agent.submit(numbered(1200))
            assert agent.drain(60)
            assert agent.site_timezone == "Europe/Vienna"
        wait_until(lambda: twin.statuses[-1].state == "stopped")
    assert times(twin) == list(range(1201))
    assert twin.statuses[-1].spool_frames == 0


def test_a_killed_broker_loses_nothing(mosquitto, tmp_path):
    with ReceivingEnd(mosquitto) as twin, agent_for(tmp_path, mosquitto.url) as agent:
        agent.submit(numbered(0))
        assert agent.drain(60)
        mosquitto.kill()
        agent.submit(numbered(1))
        wait_until(lambda: mosquitto.url in agent.health.failing())
        mosquitto.start()
        assert agent.drain(60)
        assert agent.health.failing() == {}
    assert times(twin) == [0, 1]


def test_the_next_broker_stands_in_for_a_dead_one(mosquitto, tmp_path):
    dead = f"mqtt://127.0.0.1:{free_port()}"
    with ReceivingEnd(mosquitto) as twin, agent_for(tmp_path, dead, mosquitto.url) as agent:
        agent.submit(numbered(0))
        assert agent.drain(60)
    assert times(twin) == [0]


def test_a_broker_without_the_twin_is_left(mosquitto, tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_edge.uplink.uplink._FIRST_PATIENCE_S", 0.5)
    with (
        Mosquitto(tmp_path / "other") as other,
        ReceivingEnd(mosquitto) as twin,
        agent_for(tmp_path, other.url, mosquitto.url) as agent,
    ):
        agent.submit(numbered(0))
        assert agent.drain(60)
    assert times(twin) == [0]


def test_two_agents_with_one_id_both_warn_and_both_deliver(mosquitto, tmp_path):
    with (
        ReceivingEnd(mosquitto) as twin,
        agent_for(tmp_path / "a", mosquitto.url) as first,
        agent_for(tmp_path / "b", mosquitto.url) as second,
    ):
        for number, agent in enumerate((first, second)):
            agent.submit(numbered(number))
            assert agent.drain(60)
            wait_until(lambda agent=agent: "gateway id" in agent.health.failing())
        wait_until(lambda: "gateway id" in twin.failing)
    assert times(twin) == [0, 1]


@pytest.fixture
def authority(tmp_path):
    ca = trustme.CA()
    ca.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name, identity in (("broker", "127.0.0.1"), ("gw1", "gw1"), ("twin", "twin")):
        issued = ca.issue_cert(identity, common_name=name)
        issued.private_key_and_cert_chain_pem.write_to_path(tmp_path / f"{name}.pem")
    return tmp_path / "ca.pem"


@contextmanager
def guarded_broker(folder, login_lines):
    (folder / "acl").write_text(
        "pattern readwrite heliotwin/v1/graz/gateway/%u/#\nuser twin\ntopic readwrite heliotwin/#\n"
    )
    extra = (
        f"cafile {folder}/ca.pem\ncertfile {folder}/broker.pem\nkeyfile {folder}/broker.pem\n"
        f"acl_file {folder}/acl\n{login_lines}"
    )
    with Mosquitto(folder, extra, anonymous=False) as broker:
        twin = ReceivingEnd(broker)
        context = ssl.create_default_context(cafile=folder / "ca.pem")
        context.load_cert_chain(folder / "twin.pem")
        twin.client.tls_set_context(context)
        twin.client.username_pw_set("twin", "twin-secret")
        with twin:
            yield broker, twin


def test_the_access_list_keeps_a_gateway_out_of_anothers_topics(authority, tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_edge.uplink.uplink._WARN_AFTER_S", 1.0)
    login = Login(ca=authority, cert=tmp_path / "gw1.pem")
    by_certificate = "require_certificate true\nuse_identity_as_username true"
    with (
        guarded_broker(tmp_path, by_certificate) as (broker, twin),
        agent_for(tmp_path / "a", broker.url, login=login) as own,
        agent_for(tmp_path / "b", broker.url, gateway="gw2", login=login) as misnamed,
    ):
        own.submit(numbered(1))
        misnamed.submit(numbered(2))
        assert own.drain(60)
        wait_until(lambda: "access list" in misnamed.health.failing().get("twin", ""))
        assert misnamed.backlog == 1
    assert times(twin) == [1]


def test_a_password_and_the_brokers_certificate_are_checked(authority, tmp_path, caplog):
    passwords = tmp_path / "passwords"
    passwords.write_text("twin:twin-secret\ngw1:right-secret\n")
    subprocess.run([require_tool("mosquitto_passwd", "mosquitto"), "-U", passwords], check=True)
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    with guarded_broker(tmp_path, f"password_file {passwords}") as (broker, twin):
        for login, cause in (
            (Login("gw1", "wrong-secret", authority), "not authorized"),
            (Login("gw1", "right-secret", tmp_path / "other.pem"), "certificate verify failed"),
        ):
            with agent_for(tmp_path / "spool", broker.url, login=login) as agent:
                assert cause in wait_until(agent.health.failing)[broker.url]
        login = Login("gw1", "right-secret", authority)
        with agent_for(tmp_path / "spool", broker.url, login=login) as agent:
            agent.submit(numbered(0))
            assert agent.drain(60)
    assert times(twin) == [0]
    assert "secret" not in caplog.text
