"""Simulated days of a plant, through the engine."""

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US
from heliotwin_services.intake import feed_batches
from heliotwin_services.simulator import Scenario, Simulator, parse_fault

# 2025-06-01 00:00 UTC, which is also the site's solar time.
MIDNIGHT_US = 1_748_736_000_000_000
FIELD = """
site: {id: field, latitude: 37, longitude: 0}
sample_period_s: 120
learn_days: 2
receiver_types:
  dish: {model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}
weather: [{id: met}]
trackers:
  - {id: "T{1..6}", receivers: [{id: "{tracker}-R{1..3}", type: dish}]}
"""


def simulated(plant, faults, days, **options):
    scenario = Scenario(MIDNIGHT_US, faults=tuple(map(parse_fault, faults)), **options)
    return list(Simulator(plant, scenario).run(MIDNIGHT_US + int(days * DAY_US)))


def run(faults=(), plant=FIELD, days=5, **options):
    """The engine afterwards, and its steps."""
    engine = Engine(parse_plant(plant))
    batches = simulated(engine.plant, faults, days, **({"cloudiness": 0.5} | options))
    return engine, [feed_batches(engine, [("", each) for each in batches]), engine.flush()]


def named(engine):
    return sorted((alarm.asset, alarm.kind, alarm.cause) for alarm in engine.alarms())
