"""An engine with plain readings written by hand, for tests that read as timelines."""

import numpy as np

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.readings import Readings
from heliotwin.times import MINUTE_US

# 2025-06-01 10:00 UTC: mid-morning at the site.
START_US = 1_748_772_000_000_000
PLANT = """
site: {id: farm, latitude: 37, longitude: 0}
receiver_types:
  dish: {model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}
weather: [{id: met}]
trackers:
  - {id: "T{1..2}", receivers: [{id: "{tracker}-R{1..3}", type: dish}]}
"""
WEATHER = {"dni_w_m2": 900, "t_air_c": 20, "wind_m_s": 2}
RECEIVER = {"p_dc_w": 39, "t_in_c": 30, "t_out_c": 31.6, "t_cell_c": 43.5, "flow_l_min": 1}


def at(minute):
    return START_US + round(minute * MINUTE_US)


def readings(rows, gateway=""):
    """From (minute, asset, {channel: value}) rows."""
    ids = sorted({asset for _, asset, _ in rows})
    names = {name for _, _, values in rows for name in values}
    return Readings(
        np.array([at(minute) for minute, _, _ in rows], dtype=np.int64),
        np.array([ids.index(asset) for _, asset, _ in rows], dtype=np.int64),
        ids,
        {name: np.array([v.get(name, np.nan) for _, _, v in rows], dtype=float) for name in names},
        gateway,
    )


class Rig:
    def __init__(self, plant=PLANT):
        self.engine = Engine(parse_plant(plant))
        self.minute = 0
        self.steps = []

    def rows(self, minutes, changes=None):
        """Healthy rows in full sun. `changes` overrides an asset's values; None drops it."""
        plant, changes = self.engine.plant, changes or {}
        usual = {"met": WEATHER} | {plant.ids[n]: RECEIVER for n in plant.assets["receiver"]}
        return [
            (minute, asset, values | changes.get(asset, {}))
            for minute in minutes
            for asset, values in usual.items()
            if changes.get(asset, {}) is not None
        ]

    def run(self, minutes, changes=None):
        rows = self.rows(range(self.minute, self.minute + minutes), changes)
        self.minute += minutes
        self.feed(rows)
        self.flush()

    def feed(self, rows, gateway="", **options):
        return self._keep(self.engine.feed([readings(rows, gateway)], **options))

    def flush(self):
        return self._keep(self.engine.flush())

    def act(self, action):
        return self._keep(self.engine.act(action))

    def restart(self, plant=None):
        plant = parse_plant(plant) if plant else self.engine.plant
        self.engine = Engine(plant, self.engine.snapshot())

    @property
    def events(self):
        return [event for step in self.steps for event in step.events]

    @property
    def open(self):
        return [alarm for alarm in self.engine.alarms() if alarm.state != "cleared"]

    @property
    def counted(self):
        return sum(int(each.fresh.sum()) for step in self.steps for each in step.results)

    def column(self, asset, name):
        """{minute: value} over all fresh rows so far."""
        number, found = self.engine.plant.index[asset], {}
        for results in (each for step in self.steps for each in step.results):
            for row in np.flatnonzero((results.asset == number) & results.fresh):
                value = results.values[name][row] if name in results.values else np.nan
                found[(results.time_us[row] - START_US) / MINUTE_US] = value
        return found

    def _keep(self, step):
        self.steps.append(step)
        return step
