"""Engine output made by hand, for the parts that consume it."""

import numpy as np

from heliotwin.alarms.alarm import ALARM_KINDS
from heliotwin.plant.parse import parse_plant
from heliotwin.results import Results

NOON_US = 1_747_742_400_000_000  # 2025-05-20T12:00:00Z

SMALL_PLANT = """
site: {id: graz, latitude: 47.05, longitude: 15.44}
receiver_types: {dish: {model: microchannel}}
weather: [{id: "met{1..2}"}]
trackers: [{id: T1, receivers: [{id: "R{1..3}", type: dish}]}]
"""


def small_plant(extra=""):
    return parse_plant(SMALL_PLANT + extra, "plant.yaml")


def results(
    plant, assets, seconds, *, span_s=60.0, fresh=True, alarm=None, learning=False, **values
):
    """A row for each of `assets` at each of `seconds` after noon; a value may be a column."""
    index = sorted(plant.index[name] for name in assets.split())
    time_us = NOON_US + np.round(np.asarray(seconds) * 1e6).astype(np.int64)
    count = len(index) * len(time_us)

    def column(value, dtype):
        return np.broadcast_to(np.asarray(value, dtype), count).copy()

    return Results(
        kind=plant.kind_of(index[0]),
        time_us=np.tile(time_us, len(index)),
        asset=np.repeat(index, len(time_us)),
        values={name: column(value, float) for name, value in values.items()},
        fresh=column(fresh, bool),
        span_s=column(span_s, float),
        no_expectation=column(0, np.int8),
        alarm_kind=column(-1 if alarm is None else ALARM_KINDS.index(alarm), np.int8),
        learning=column(learning, bool),
    )
