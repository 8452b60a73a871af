"""Sends a simulated month through an agent, Mosquitto and the service, and watches what grows."""

import sqlite3
from contextlib import closing
from dataclasses import dataclass, replace

import psutil

from heliotwin_edge.wire.splitting import pack_bodies
from heliotwin_services.serve.stores import ALARMS_FILE, ENGINE_FILE, HISTORY_FILE, JOURNAL_FILE
from tests.support.servers import Mosquitto, wait_until
from tests.support.serving import QUICK, agent, serving


@dataclass
class Sample:
    """After a day. A file's size leaves out its write-ahead log, which SQLite bounds."""

    rows: int
    sent_bytes: int
    journal_bytes: int
    engine_bytes: int
    alarms_bytes: int
    history_bytes: int
    resident_bytes: int


def run_days(folder, plant_file, days, **tuning):
    """`days` gives a batch a day; yields a sample after each."""
    state = folder / "state"
    with (
        Mosquitto(folder / "mosquitto") as broker,
        serving([plant_file], state, brokers=[broker.url], tuning=replace(QUICK, **tuning)) as twin,
        agent([broker.url], folder / "spool") as gateway,
    ):
        (site,) = twin.sites.values()
        rows = sent_bytes = 0
        for day in days:
            gateway.submit(day)
            rows += sum(map(len, day.tables))
            sent_bytes += sum(len(body.data) for body in pack_bodies(day))
            wait_until(lambda rows=rows: site.health().rows == rows, "a day's rows", 300)
            files = (JOURNAL_FILE, ENGINE_FILE, ALARMS_FILE, HISTORY_FILE)
            sizes = [_size(state / site.plant.site.id / name) for name in files]
            yield Sample(rows, sent_bytes, *sizes, psutil.Process().memory_info().rss)


def _size(path):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return database.execute(query).fetchone()[0]
