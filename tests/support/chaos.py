"""Kills the agent, the broker, the twin and InfluxDB at random while a logger keeps writing."""

import csv
import json
import random
import time
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import islice

from heliotwin.channels import CHANNELS
from heliotwin.times import to_iso
from tests.support.servers import InfluxDB, Mosquitto, wait_until
from tests.support.serving import (
    Program,
    TwinProcess,
    faults_named,
    metric,
    plant_text,
    records,
    simulate,
    undisturbed,
)

PLANT = plant_text(learn_days=1)
FAULTS = (
    "T1-R1:coolant_flow_low,at=26h,for=2h",
    "T1-R2:rth_rise/solder_voids,at=47h,size=0.6",
    "T2-R1:no_output,at=50h",
    "T2-R2:over_temperature,at=52h,for=1h",
)
_COLUMNS = ["timestamp", "asset", *(name for names in CHANNELS.values() for name in names)]


@dataclass
class Outcome:
    kills: Counter
    rows: int
    rows_counted: int
    # Readings that InfluxDB lacks or holds with another value, and points of no reading.
    missing: int
    stray: int
    faults: list
    faults_undisturbed: list
    faults_in_influxdb: list
    seconds: float


def run_chaos(folder, *, seed, kills, days, outage_days=0):
    """With `outage_days`, the broker and the twin are away for that much data time, halfway."""
    started_s, chance = time.monotonic(), random.Random(seed)
    batches = simulate(days * 1440, *FAULTS, block_minutes=720, text=PLANT)
    rows = records(batches)
    with ExitStack() as stack:
        parts = _start(folder, stack)
        log = _Logger(folder / "logger.csv", rows, stack)
        victims = [name for _ in range(0, kills, 4) for name in chance.sample(sorted(parts), 4)]
        share = (len(rows) - outage_days * len(rows) // days) // kills
        for number, name in enumerate(victims[:kills]):
            if outage_days and number == kills // 2:
                _outage(parts, log, outage_days * len(rows) // days)
            # A process killed before it has started would prove nothing.
            parts["twin"].wait_ready()
            log.write(share // 2, over_s=chance.uniform(0.5, 2.5))
            parts[name].kill()
            log.write(share - share // 2, over_s=chance.uniform(0, 0.5))
            parts[name].start()
        log.write(len(rows), over_s=0)
        twin, influxdb = parts["twin"].wait_ready(), parts["influxdb"]
        with suppress(TimeoutError):
            wait_until(lambda: metric(twin.url, "rows_total") >= len(rows), timeout_s=120)
            wait_until(lambda: not metric(twin.url, "outbox_depth", outbox="influx"), timeout_s=120)
        raised = influxdb.query("SELECT * FROM alarm_event WHERE change = 'raised'")
        return Outcome(
            Counter(victims[:kills]),
            len(rows),
            int(metric(twin.url, "rows_total")),
            *compare(influxdb, rows),
            faults_named(twin.alarms()),
            faults_named(undisturbed(batches, PLANT).alarms()),
            sorted(
                (each["asset"], each["kind"]) for each in raised if each["kind"] != "data_missing"
            ),
            time.monotonic() - started_s,
        )


def compare(influxdb, rows, site="graz"):
    """How many of `rows` InfluxDB lacks or has wrong, and how many other points it has."""
    stored = {
        (to_iso(point["time"]), point["asset"]): point
        for kind in ("weather", "tracker", "receiver")
        for point in influxdb.query(f"SELECT * FROM {kind} WHERE site = '{site}'")
    }
    missing = 0
    for row in rows:
        point = stored.pop((row["timestamp"], row["asset"]), {})
        values = row.keys() - {"timestamp", "mode"}
        missing += any(point.get(name) != row[name] for name in values)
    return missing, len(stored)


def _start(folder, stack):
    broker = stack.enter_context(Mosquitto(folder / "mosquitto"))
    influxdb = stack.enter_context(InfluxDB(folder / "influxdb"))
    plant, gateway = folder / "plant.yaml", folder / "gateway.yaml"
    plant.write_text(PLANT)
    (folder / "logger.csv").write_text(",".join(_COLUMNS) + "\n")
    settings = {"gateway": "gw1", "site": "graz", "broker": broker.url, "spool": "spool"}
    gateway.write_text(json.dumps(settings | {"sources": [{"file": "logger.csv"}]}))
    twin = TwinProcess(plant, folder / "state", "--broker", broker.url, "--influx", influxdb.url)
    agent = Program("heliotwin_edge", ["run", gateway], folder / "agent.log")
    return {
        "broker": broker,
        "influxdb": influxdb,
        "twin": stack.enter_context(twin),
        "agent": stack.enter_context(agent),
    }


def _outage(parts, log, count):
    for name in ("twin", "broker"):
        parts[name].kill()
    log.write(count, over_s=10)
    for name in ("broker", "twin"):
        parts[name].start()


class _Logger:
    def __init__(self, path, rows, stack):
        self._file = stack.enter_context(path.open("a", newline=""))
        self._writer = csv.DictWriter(self._file, _COLUMNS)
        self._rows = iter(rows)

    def write(self, count, over_s):
        pieces = max(int(over_s * 10), 1)
        for piece in range(pieces):
            self._writer.writerows(islice(self._rows, (count + piece) // pieces))
            self._file.flush()
            time.sleep(over_s / pieces)
