"""A small plant, and the ways in which tests talk to a running service."""

import json
import math
import signal
import subprocess
import sys
import threading
import time
from datetime import UTC, datetime
from urllib.error import HTTPError
from urllib.request import urlopen

import paho.mqtt.client as mqtt
from prometheus_client.parser import text_string_to_metric_families

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.times import MINUTE_US, from_datetime, to_iso
from heliotwin_edge.agent import Agent
from heliotwin_edge.broker import Broker
from heliotwin_edge.records import MODES, Batch
from heliotwin_services.intake import feed_batches
from heliotwin_services.serve.pace import Tuning
from heliotwin_services.serve.service import ServeOptions, Service
from heliotwin_services.simulator import Scenario, Simulator, parse_fault
from tests.support.servers import HOST, free_port, wait_until

# Mid-morning at the site.
START_US = from_datetime(datetime(2024, 6, 10, 8, tzinfo=UTC))
ASSETS = 7
FLOW_FAULT = "T1-R1:coolant_flow_low,at=20m"
QUICK = Tuning(idle_s=0.3)


def plant_text(site="graz", trackers="T{1..2}", learn_days=0):
    return f"""
site: {{id: {site}, latitude: 47.05, longitude: 15.44, timezone: Europe/Vienna}}
sample_period_s: 60
learn_days: {learn_days}
receiver_types:
  dish: {{model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}}
weather: [{{id: met}}]
trackers:
  - id: "{trackers}"
    receivers: [{{id: "{{tracker}}-R{{1..2}}", type: dish}}]
"""


def write_plant(folder, site="graz", **settings):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{site}.yaml"
    path.write_text(plant_text(site, **settings))
    return path


def simulate(minutes, *faults, block_minutes=10, text=None, sweep_period_s=None):
    """Batches from START_US, under a clear sky."""
    scenario = Scenario(
        START_US,
        faults=tuple(map(parse_fault, faults)),
        cloudiness=0,
        storms=False,
        imperfection=0.3,
        sweep_period_s=sweep_period_s,
    )
    simulator = Simulator(parse_plant(text or plant_text()), scenario)
    return list(simulator.run(START_US + minutes * MINUTE_US, block_minutes * MINUTE_US))


def records(batches):
    """The batches' rows as a plain publisher would send them, in order of time."""
    rows = []
    for table in (table for batch in batches for table in batch.tables):
        for n in range(len(table)):
            row = {"timestamp": to_iso(table.time_us[n]), "asset": table.asset_ids[table.asset[n]]}
            for name, column in table.values.items():
                if not math.isnan(column[n]):
                    row[name] = MODES[int(column[n])] if name == "mode" else float(column[n])
            rows.append(row)
    return sorted(rows, key=lambda row: row["timestamp"])


def only(batch, keep):
    """The tables whose first asset's id passes `keep`."""
    return Batch([table for table in batch.tables if keep(table.asset_ids[0])])


def undisturbed(batches, text=None):
    """An engine that was given the batches directly."""
    engine = Engine(parse_plant(text or plant_text()))
    for batch in batches:
        feed_batches(engine, [("", batch)])
    engine.flush()
    return engine


def faults_named(alarms):
    """Of alarms or of their JSON. Those about silence depend on the wall clock."""
    found = (each if isinstance(each, dict) else each.to_json() for each in alarms)
    return sorted(
        (each["asset"], each["kind"], each["cause"] or "")
        for each in found
        if each["kind"] != "data_missing"
    )


def serving(plants, state, **options):
    defaults = {"listen": f"{HOST}:0", "mqtt_port": 0, "tuning": QUICK}
    return Service(plants, ServeOptions(state=state, **defaults | options))


def agent(urls, spool, site="graz", gateway="gw1", **options):
    brokers = [Broker.parse(url) for url in urls]
    return Agent(site=site, gateway=gateway, brokers=brokers, spool=spool, **options)


def wait_for_rows(site, rows):
    wait_until(lambda: site.health().rows >= rows, f"{rows} rows")
    assert site.health().rows == rows


def get(url):
    """The status and the text."""
    try:
        with urlopen(url, timeout=60) as reply:
            return reply.status, reply.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()


def metric(url, name, **labels):
    """The sum of the samples that have these labels."""
    return sum(
        sample.value
        for family in text_string_to_metric_families(get(f"{url}/metrics")[1])
        for sample in family.samples
        if sample.name == f"heliotwin_{name}" and labels.items() <= sample.labels.items()
    )


class StockClient:
    """paho with its defaults. It keeps the alarms that it hears, and when it did."""

    def __init__(self, url, site="graz"):
        self._broker, self._site = Broker.parse(url), site
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self.alarms = []
        self.arrivals_s = []

    def __enter__(self):
        subscribed = threading.Event()
        client = self._client
        client.on_connect = lambda *_: client.subscribe(f"heliotwin/v1/{self._site}/alarms", 1)
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = self._hear
        client.connect(self._broker.host, self._broker.port)
        client.loop_start()
        assert subscribed.wait(60)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _hear(self, _client, _data, message):
        self.arrivals_s.append(time.monotonic())
        self.alarms.append(json.loads(message.payload))

    def publish(self, *payloads, leaf="telemetry", retain=False):
        """Returns once the broker has them all. What is not bytes goes as JSON."""
        topic = f"heliotwin/v1/{self._site}/{leaf}"
        encoded = (each if isinstance(each, bytes) else json.dumps(each) for each in payloads)
        for sent in [self._client.publish(topic, each, 1, retain) for each in encoded]:
            sent.wait_for_publish(60)


class Program:
    """One of our commands as a process that can be killed and started again."""

    def __init__(self, package, arguments, log):
        self._command = [sys.executable, "-c", f"from {package}.cli import main; main()"]
        self._command += map(str, arguments)
        self.log = log
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        """The exit status after SIGTERM."""
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(90)


class TwinProcess(Program):
    def __init__(self, plants, state, *options):
        listen = f"{HOST}:{free_port()}"
        self.url = f"http://{listen}"
        arguments = ["serve", plants, "--state", state, "--listen", listen, *options]
        super().__init__("heliotwin_services", arguments, state.with_suffix(".log"))

    def wait_ready(self):
        def answers():
            assert self.process.poll() is None, self.log.read_text()
            try:
                return get(f"{self.url}/healthz")
            except OSError:
                return False

        wait_until(answers, "the twin to answer", 120)
        return self

    def alarms(self, site="graz"):
        return json.loads(get(f"{self.url}/api/v1/sites/{site}/alarms")[1])
