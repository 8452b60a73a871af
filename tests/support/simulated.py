"""A small plant with one of everything, and a simulated run of it as arrays."""

from functools import cache

import numpy as np

from heliotwin.plant.parse import parse_plant
from heliotwin.times import HOUR_US
from heliotwin_services.simulator import Scenario, Simulator, parse_fault

# 2025-06-01, 04:00 UTC, which is also the site's solar time.
START_US = 1_748_750_400_000_000
PLANT = """
site: {id: trial, latitude: 37, longitude: 0}
sample_period_s: 300
receiver_types:
  micro: {model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}
  dish: {model: dish_oil}
  lens: {model: heat_pipe, cell_count: 16}
  trough: {model: trough}
  holo: {model: holographic}
  flat: {model: datasheet, aperture_m2: 2, light: global, efficiency: 0.17, eta0: 0.5, a1_w_m2_k: 7}
weather: [{id: met}]
trackers:
  - {id: T, receivers: [{id: "M{1..2}", type: micro}, {id: D, type: dish}, {id: L, type: lens}]}
  - {id: ROW, axes: 1, receivers: [{id: TR, type: trough}]}
receivers:
  - {id: H, type: holo, tilt_deg: 30, azimuth_deg: 180}
  - {id: F, type: flat, tilt_deg: 30, azimuth_deg: 180}
tanks: [{id: TK}]
orcs: [{id: "O{1..2}"}]
"""


class Run:
    """`run["M1.p_dc_w"]` is that channel over time; `run.at(name, hour)` one reading of it."""

    def __init__(self, batches):
        self.curves = [curve for batch in batches for curve in batch.curves]
        parts = {}
        for table in (table for batch in batches for table in batch.tables):
            for number, asset in enumerate(table.asset_ids):
                for name, column in {"time_us": table.time_us, **table.values}.items():
                    parts.setdefault(f"{asset}.{name}", []).append(column[table.asset == number])
        self.series = {name: np.concatenate(columns) for name, columns in parts.items()}

    def __getitem__(self, name):
        return self.series[name]

    def at(self, name, hour):
        """`hour` counts from the start."""
        time_us = self[f"{name.split('.')[0]}.time_us"]
        return self[name][time_us.searchsorted(START_US + hour * HOUR_US)]


@cache
def simulate(*faults, hours=12, plant=PLANT, block_us=24 * HOUR_US, **options):
    """Under a clear, calm sky unless `options` say otherwise."""
    options = {"cloudiness": 0, "storms": False, **options}
    scenario = Scenario(START_US, faults=tuple(map(parse_fault, faults)), **options)
    simulator = Simulator(parse_plant(plant), scenario)
    return Run(list(simulator.run(START_US + hours * HOUR_US, block_us)))
