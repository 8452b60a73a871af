"""A site for the console and the API to read: a real engine and history, with no broker."""

import threading
import time
from functools import cache

from fastapi.testclient import TestClient

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US
from heliotwin_services.api.access import Access
from heliotwin_services.console.app import create_app
from heliotwin_services.intake import feed_batches
from heliotwin_services.serve.handle import Health
from heliotwin_services.simulator import Scenario, Simulator, parse_fault
from heliotwin_services.stores.history import History

START_US = 1_748_728_800_000_000  # midnight before 1 June 2025 in Graz
PLANT = """
site: {id: graz, latitude: 47.05, longitude: 15.44, timezone: Europe/Vienna}
sample_period_s: 300
learn_days: 1
receiver_types: {dish: {model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}}
weather: [{id: met}]
trackers: [{id: "T{1..2}", receivers: [{id: "{tracker}-R{1..3}", type: dish}]}]
tanks: [{id: tank}]
orcs: [{id: ORC1}]
"""
DAYS = 3.5
FAULTS = ("T1-R2:iv_kink,at=2d", "T2-R1:coolant_flow_low,at=3.4d")


def _simulator(plant, faults):
    faults = tuple(map(parse_fault, faults))
    return Simulator(plant, Scenario(START_US, faults=faults, cloudiness=0, imperfection=0))


@cache
def _shared_run():
    plant = parse_plant(PLANT, "plant.yaml")
    engine, batches = Engine(plant), _simulator(plant, FAULTS).run(START_US + round(DAYS * DAY_US))
    steps = [feed_batches(engine, [("", batch)]) for batch in batches]
    return [*steps, engine.flush()], engine.snapshot()


class LocalSite:
    """A `SiteHandle`. Tests set the attributes that a service would take from its connections."""

    def __init__(self, folder, plant_text=PLANT):
        self.plant = parse_plant(plant_text, "plant.yaml")
        self.history = History(folder / f"{self.plant.site.id}.sqlite", self.plant)
        self.engine = Engine(self.plant)
        self.known_gateways, self.rejected_input, self.problems = [], [], ()
        self.silent_s, self.working = 0, True
        self._lock = threading.Lock()

    def simulate(self, days=DAYS, faults=FAULTS):
        self._simulator = _simulator(self.plant, faults)
        return self.run_until(days)

    def with_two_faults(self):
        """As after `simulate()`, from a run that all tests share."""
        steps, snapshot = _shared_run()
        self.engine = Engine(self.plant, snapshot)
        for step in steps:
            self.history.write(step)
        return self

    def run_until(self, days):
        return self.feed(self._simulator.run(START_US + round(days * DAY_US)))

    def feed(self, batches):
        with self._lock:
            for batch in batches:
                self.history.write(feed_batches(self.engine, [("", batch)]))
            self.history.write(self.engine.flush())
        return self

    def alarms(self):
        with self._lock:
            return self.engine.alarms()

    def status(self):
        with self._lock:
            return self.engine.status()

    def act(self, action):
        if not self.working:
            raise TimeoutError
        with self._lock:
            self.history.write(self.engine.act(action))

    def gateways(self):
        return self.known_gateways

    def rejections(self):
        return self.rejected_input

    def health(self):
        clock_us = self.engine.clock_us
        heard_us = clock_us and time.time_ns() // 1000 - self.silent_s * 1_000_000
        return Health(self.problems, self.working, True, clock_us, heard_us, 0, 0, 0)


def app_of(*sites, secrets=()):
    return create_app({site.plant.site.id: site for site in sites}, Access(secrets))


def client_of(*sites, secrets=()):
    return TestClient(app_of(*sites, secrets=secrets), base_url="http://127.0.0.1:8080")
