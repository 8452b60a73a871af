"""Writes a small state folder, as a crash would leave it, for every later release to open.

From the project's root: python -m tests.support.sample_state tests/serve/states/NAME.zip
A sample that has been released is never written again: a new format gets a new one.
"""

import json
import os
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from heliotwin.alarms.actions import Action
from heliotwin.times import DAY_US
from heliotwin_edge.wire.columns import pack
from heliotwin_services.serve.stores import JOURNAL_FILE
from heliotwin_services.stores.journal import Entry, Journal
from tests.support.servers import HOST, Mosquitto, free_port, wait_until
from tests.support.serving import (
    ASSETS,
    START_US,
    StockClient,
    agent,
    plant_text,
    records,
    serving,
    simulate,
    wait_for_rows,
)

PLANT = plant_text(learn_days=0.1).replace("sample_period_s: 60", "sample_period_s: 300") + (
    "notify: {routes: [{name: crew, url_variable: CREW_URL, group_s: 0}]}\n"
)
FAULTS = ("T1-R1:coolant_flow_low,at=25h", "T2-R1:coolant_flow_low,at=25h")
HOURS = 28
ROWS_AN_HOUR = 12 * ASSETS


def write_sample(folder, archive):
    """Nothing listens where InfluxDB and the crew should be, so that no outbox is empty."""
    batches = simulate(HOURS * 60, *FAULTS, block_minutes=60, text=PLANT, sweep_period_s=7200)
    *learned, frames, plain, unjudged = batches
    plant, state = folder / "plant.yaml", folder / "state"
    plant.write_text(PLANT)
    os.environ["CREW_URL"] = f"json://{HOST}:{free_port()}/"
    with Mosquitto(folder / "broker") as broker, agent([broker.url], folder / "spool") as gateway:
        with serving([plant], state, brokers=[broker.url]) as service:
            for batch in learned:
                gateway.submit(batch)
            wait_for_rows(service.sites["graz"], (HOURS - 3) * ROWS_AN_HOUR)
        influx = f"http://{HOST}:{free_port()}"
        with serving([plant], state, brokers=[broker.url], influx=influx) as service:
            site = service.sites["graz"]
            gateway.submit(frames)
            assert gateway.drain(60)
            with StockClient(broker.url) as client:
                client.publish(b"garbage", records([plain]))
            wait_for_rows(site, (HOURS - 1) * ROWS_AN_HOUR)
            wait_until(lambda: not site.stores.outbox.waiting and not site.worker.view.pending)
            broker.kill()
            alarm = next(each for each in site.alarms() if each.asset == "T1-R1")
            site.act(Action("acknowledge", alarm.id, "crew", site.health().clock_us, "on my way"))
            _copy_databases(state / "graz", folder / "copy")
            expected = {
                "rows": HOURS * ROWS_AN_HOUR,
                "weather_points": 3 * ROWS_AN_HOUR // ASSETS,
                "alarms": {each.id: each.acknowledged_by for each in site.alarms()},
                "r_th_baseline": site.status().r_th_baseline[site.plant.index["T1-R2"]],
            }
    with closing(Journal(folder / "copy" / JOURNAL_FILE)) as journal:
        journal.append([Entry("frame", "gw1", START_US + 2 * DAY_US, pack(unjudged))], {})
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as sample:
        sample.writestr("plant.yaml", PLANT)
        sample.writestr("expected.json", json.dumps(expected, indent=1))
        for file in sorted((folder / "copy").iterdir()):
            sample.write(file, f"state/graz/{file.name}")


def _copy_databases(source, target):
    target.mkdir()
    for file in source.glob("*.sqlite"):
        with closing(sqlite3.connect(file)) as database:
            database.execute("VACUUM INTO ?", (str(target / file.name),))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_sample(Path(scratch), Path(sys.argv[1]))
