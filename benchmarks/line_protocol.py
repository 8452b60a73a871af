"""Rows a second turned into line protocol, beside influxdb-client's `Point`, in processor time."""

import time

import numpy as np
from influxdb_client import Point

from benchmarks.rig.bench import Bench, report
from heliotwin_services.stores.influx.lines import series_keys, table

MEASURED_FIELDS = 9


def run(bench: Bench) -> None:
    # A receiver's rollup, and a microchannel receiver's reading with all that is added to it.
    for fields in (12, 33):
        _compare(fields, *bench.size((130_000, 5_000), (100, 10)))


def _compare(fields: int, rows: int, point_rows: int) -> None:
    noise = np.random.default_rng(0).uniform(0, 100, (fields, rows))
    noise[:MEASURED_FIELDS] = noise[:MEASURED_FIELDS].round(2)
    values = {f"channel_{number}_w": column for number, column in enumerate(noise)}
    assets = [f"R{number}" for number in range(rows)]
    keys, time_us = series_keys(assets, ",site=graz"), np.full(rows, 1_750_000_000_000_000)

    started_s = time.process_time()
    lines = sum(batch.count(b"\n") for batch in table("receiver,asset", keys, time_us, values))
    ours = lines / (time.process_time() - started_s)

    started_s = time.process_time()
    for asset, row in zip(assets, noise.T[:point_rows].tolist(), strict=False):
        point = Point("receiver").tag("site", "graz").tag("asset", asset).time(1)
        for name, value in zip(values, row, strict=True):
            point.field(name, value)
        point.to_line_protocol()
    theirs = point_rows / (time.process_time() - started_s)
    report(f"{fields} fields", ours, "rows/s")
    report("  times Point", ours / theirs)
