"""Rows a second turned into line protocol, beside influxdb-client's `Point`, in processor time."""

import time

import numpy as np
from influxdb_client import Point

from heliotwin_services.stores.influx.lines import series_keys, table

ROWS, POINT_ROWS = 130_000, 5_000
MEASURED_FIELDS = 9


def compare(fields: int) -> None:
    noise = np.random.default_rng(0).uniform(0, 100, (fields, ROWS))
    noise[:MEASURED_FIELDS] = noise[:MEASURED_FIELDS].round(2)
    values = {f"channel_{number}_w": column for number, column in enumerate(noise)}
    assets = [f"R{number}" for number in range(ROWS)]
    keys, time_us = series_keys(assets, ",site=graz"), np.full(ROWS, 1_750_000_000_000_000)

    started_s = time.process_time()
    lines = sum(batch.count(b"\n") for batch in table("receiver,asset", keys, time_us, values))
    ours = lines / (time.process_time() - started_s)

    started_s = time.process_time()
    for asset, row in zip(assets, noise.T[:POINT_ROWS].tolist(), strict=False):
        point = Point("receiver").tag("site", "graz").tag("asset", asset).time(1)
        for name, value in zip(values, row, strict=True):
            point.field(name, value)
        point.to_line_protocol()
    theirs = POINT_ROWS / (time.process_time() - started_s)
    print(f"{fields} fields: {ours:,.0f} rows/s, {ours / theirs:.1f} times Point's {theirs:,.0f}")


if __name__ == "__main__":
    compare(12)
    compare(33)  # a microchannel receiver, with its expected and derived values
