"""Real Mosquitto on the shipped configuration, with generated secrets."""

import ssl
import sys
import threading
from contextlib import ExitStack, contextmanager

import paho.mqtt.client as mqtt
import pytest
import trustme

from heliotwin_edge.broker import Login
from tests.support.commands import printed
from tests.support.deployment import (
    DEPLOY,
    ShippedMosquitto,
    compose,
    make_secrets,
    plain_environment,
    run,
)
from tests.support.gateways import gateway_file, running
from tests.support.servers import HOST, free_port, require_tool, wait_until
from tests.support.serving import (
    FLOW_FAULT,
    agent,
    records,
    serving,
    simulate,
    wait_for_rows,
    write_plant,
)

ACCOUNTS = {
    "graz.gw1": "gateway",
    "graz.gw2": "gateway",
    "linz.gw1": "gateway",
    "graz.plc": "publisher",
    "graz.scada": "listener",
}


@pytest.fixture
def secrets(tmp_path):
    make_secrets(tmp_path / "secrets", *(f"--{role}={name}" for name, role in ACCOUNTS.items()))
    return tmp_path / "secrets"


@pytest.fixture
def broker(tmp_path, secrets):
    require_tool("mosquitto")
    with ShippedMosquitto(tmp_path / "mosquitto", secrets) as server:
        yield server


def login(secrets, name):
    (file,) = secrets.glob("mqtt-password" if name == "twin" else f"*/{name}")
    return Login(name, file.read_text().strip())


@contextmanager
def connected(port, account, tls=None, **options):
    """The client has the broker's `answer`, and the messages that it has `heard`."""
    client, answered = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, **options), threading.Event()

    def on_connect(_client, _data, _flags, reason, _properties):
        client.answer = str(reason)
        answered.set()

    client.heard, client.on_connect = [], on_connect
    client.on_message = lambda _, __, message: client.heard.append(message)
    client.username_pw_set(account.username, account.password)
    if tls:
        client.tls_set_context(tls)
    client.connect(HOST, port)
    client.loop_start()
    try:
        assert answered.wait(60)
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def answer(port, account, tls=None):
    with connected(port, account, tls) as client:
        return client.answer


def subscribe(client, topic):
    """Also a barrier: whatever the broker sent to this client earlier has then arrived."""
    granted = threading.Event()
    client.on_subscribe = lambda *_: granted.set()
    client.subscribe(topic, 1)
    assert granted.wait(60)


def test_only_an_account_with_its_own_password_gets_in(broker, secrets):
    gateway = login(secrets, "graz.gw1")
    assert answer(broker.port, gateway) == "Success"
    assert answer(broker.port, Login()) == "Not authorized"
    assert answer(broker.port, Login("twin", gateway.password)) == "Not authorized"


def test_a_reload_adds_and_withdraws_accounts(broker, secrets):
    withdrawn = login(secrets, "graz.gw2")
    (secrets / "gateways/graz.gw2").unlink()
    make_secrets(secrets, "--gateway", "graz.gw3")
    broker.reload()
    wait_until(lambda: answer(broker.port, login(secrets, "graz.gw3")) == "Success")
    assert answer(broker.port, withdrawn) == "Not authorized"


def test_messages_pass_only_between_those_that_they_concern(broker, secrets):
    leaves = ["telemetry", "iv", "alarms"]
    leaves += [f"gateway/gw1/{leaf}" for leaf in ("frames", "status", "receipts")]
    with ExitStack() as stack:
        clients = {
            name: stack.enter_context(connected(broker.port, login(secrets, name)))
            for name in ["twin", *ACCOUNTS]
        }
        for client in clients.values():
            subscribe(client, "#")
        for name, client in clients.items():
            for leaf in leaves:
                client.publish(f"heliotwin/v1/graz/{leaf}", name, 1).wait_for_publish(60)
        for client in clients.values():
            subscribe(client, "#")
    assert {
        (message.payload.decode(), message.topic.rpartition("/")[2], name)
        for name, client in clients.items()
        for message in client.heard
    } == {
        ("graz.plc", "telemetry", "twin"),
        ("graz.plc", "iv", "twin"),
        ("graz.gw1", "frames", "twin"),
        ("graz.gw1", "status", "twin"),
        ("graz.gw1", "status", "graz.gw1"),
        ("twin", "receipts", "graz.gw1"),
        ("twin", "alarms", "graz.scada"),
    }


def test_plain_messages_wait_for_the_twin_through_a_restart_of_the_broker(broker, secrets):
    count, topic = 2_500, "heliotwin/v1/graz/telemetry"
    session = {"client_id": "twin", "clean_session": False}
    with connected(broker.port, login(secrets, "twin"), **session) as twin:
        subscribe(twin, topic)
    with connected(broker.port, login(secrets, "graz.plc")) as publisher:
        for sent in [publisher.publish(topic, number, 1) for number in range(count)]:
            sent.wait_for_publish(60)
    broker.stop()
    broker.start()
    with connected(broker.port, login(secrets, "twin"), **session) as twin:
        wait_until(lambda: len(twin.heard) >= count, "every message")
    assert [int(message.payload) for message in twin.heard] == list(range(count))


def test_the_tls_listener_wants_the_same_login(tmp_path, secrets):
    require_tool("mosquitto")
    authority, trust, port = trustme.CA(), ssl.create_default_context(), free_port()
    authority.configure_trust(trust)
    certificate = authority.issue_cert(HOST)
    certificate.cert_chain_pems[0].write_to_path(secrets / "broker/cert.pem")
    certificate.private_key_pem.write_to_path(secrets / "broker/key.pem")
    with ShippedMosquitto(tmp_path / "mosquitto", secrets, port):
        assert answer(port, login(secrets, "graz.gw1"), trust) == "Success"
        assert answer(port, Login(), trust) == "Not authorized"


def test_mosquitto_refuses_a_broken_access_list(tmp_path, secrets):
    require_tool("mosquitto")
    (secrets / "broker/access").write_text("user twin\ntopic reed heliotwin/#\n")
    with pytest.raises(RuntimeError, match="reed"):
        ShippedMosquitto(tmp_path / "mosquitto", secrets).start()


def is_healthy(image, **variables):
    script = DEPLOY / f"docker/{image}_health.py"
    done = run(sys.executable, script, env=plain_environment() | variables)
    assert "Traceback" not in done.stdout
    return done.returncode == 0


def test_the_twin_and_an_agent_work_through_the_access_list(tmp_path, broker, secrets):
    batches = simulate(40, FLOW_FAULT)
    options = {"brokers": [broker.url], "login": login(secrets, "twin")}
    with (
        connected(broker.port, login(secrets, "graz.scada")) as listener,
        serving([write_plant(tmp_path)], tmp_path / "state", **options) as service,
        agent([broker.url], tmp_path / "spool", login=login(secrets, "graz.gw1")) as gateway,
    ):
        subscribe(listener, "heliotwin/v1/graz/alarms")
        for batch in batches:
            gateway.submit(batch)
        assert gateway.drain(60)
        wait_for_rows(service.sites["graz"], len(records(batches)))
        wait_until(lambda: any(b"coolant_flow_low" in each.payload for each in listener.heard))
        listen = service.url.removeprefix("http://")
        assert is_healthy("twin", HELIOTWIN_LISTEN=listen)
    assert not is_healthy("twin", HELIOTWIN_LISTEN=listen)


def test_the_agent_is_healthy_while_it_has_a_broker(tmp_path, broker, secrets):
    account = f"username: graz.gw1\npassword_file: {secrets}/gateways/graz.gw1"
    file = gateway_file(tmp_path, "- file: logs/*.csv", broker.url, account)
    with running(file):
        wait_until(lambda: is_healthy("edge", HELIOTWIN_GATEWAY=str(file)))
        broker.kill()
        assert not is_healthy("edge", HELIOTWIN_GATEWAY=str(file))


def test_the_simulated_profile_shows_its_three_faults(tmp_path, broker, secrets, monkeypatch):
    simulator = compose()["services"]["simulator"]
    plants = DEPLOY / "simulated"
    command = [each.replace("/etc/heliotwin/plants", str(plants)) for each in simulator["command"]]
    password = tmp_path / compose()["secrets"][simulator["secrets"][0]]["file"]
    here = {"HELIOTWIN_BROKER": broker.url, "HELIOTWIN_MQTT_PASSWORD_FILE": str(password)}
    for name, value in (simulator["environment"] | here).items():
        monkeypatch.setenv(name, value)
    options = {"brokers": [broker.url], "login": login(secrets, "twin")}
    with serving([plants], tmp_path / "state", **options) as service:
        # A fixed date, since the weather is that of the day.
        printed(*command, "--start=2025-03-10T15:00", "--duration=5d")

        def found():
            alarms = service.sites["simulated"].alarms()
            return {(each.asset, each.kind) for each in alarms if each.kind != "data_missing"}

        faults = {("T01-R2", "iv_kink"), ("T03-R1", "rth_rise"), ("ORC2", "orc_off_design")}
        wait_until(lambda: found() == faults, "the three faults", timeout_s=120)
