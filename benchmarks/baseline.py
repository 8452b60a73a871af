"""The script that an engineer would write instead of Heliotwin, to measure it against.

One JSON message a reading. Each receiver's reading costs a PropsSI call and a Point; the sun's
position is cached. It stands alone:

    python benchmarks/baseline.py HOST PORT ROWS

It stops after ROWS messages and prints its rate. Its points become line protocol but are not sent,
so no database slows it down.
"""

import json
import sys
import time
from functools import lru_cache

import paho.mqtt.client as mqtt
import pandas as pd
from CoolProp.CoolProp import PropsSI
from influxdb_client import Point
from pvlib.solarposition import get_solarposition

TOPIC = "baseline/telemetry"
LATITUDE, LONGITUDE = 37.0, 0.0
APERTURE_M2, EFFICIENCY, PER_KELVIN, CELL_CM2 = 0.2205, 0.21, -0.002, 4.41
MIN_FLOW_L_MIN, MAX_CELL_C = 0.3, 100


@lru_cache(maxsize=100)
def sun_elevation_deg(timestamp):
    position = get_solarposition(pd.DatetimeIndex([timestamp]), LATITUDE, LONGITUDE)
    return position["apparent_elevation"].iloc[0]


def to_point(row, dni_w_m2):
    point = Point("reading").tag("asset", row["asset"]).time(row["timestamp"])
    for name, value in row.items():
        if name not in ("asset", "timestamp"):
            point.field(name, value)
    if "t_in_c" in row and sun_elevation_deg(row["timestamp"]) > 0:
        mean_c = (row["t_in_c"] + row["t_out_c"]) / 2
        cp_j_kg_k = PropsSI("C", "T", mean_c + 273.15, "P", 2e5, "Water")
        heat_w = row["flow_l_min"] / 60 * cp_j_kg_k * (row["t_out_c"] - row["t_in_c"])
        expected_w = dni_w_m2 * APERTURE_M2 * EFFICIENCY * (1 + PER_KELVIN * (row["t_cell_c"] - 25))
        point.field("heat_w", heat_w).field("expected_p_dc_w", expected_w)
        if heat_w > 0:
            point.field("r_th_k_cm2_w", (row["t_cell_c"] - row["t_in_c"]) * CELL_CM2 / heat_w)
        point.field("alarm", row["flow_l_min"] < MIN_FLOW_L_MIN or row["t_cell_c"] > MAX_CELL_C)
    return point


def main(host, port, rows):
    lines, weather, times_s = [], {"dni_w_m2": 0.0}, []

    def on_message(client, _, message):
        row = json.loads(message.payload)
        if "dni_w_m2" in row:
            weather.update(row)
        lines.append(to_point(row, weather["dni_w_m2"]).to_line_protocol())
        if len(lines) in (rows // 10, rows):
            # The first tenth is a warm-up, in which CoolProp loads its fluid.
            times_s.append(time.perf_counter())
        if len(lines) == rows:
            client.disconnect()

    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(TOPIC)
    client.on_subscribe = lambda *_: print("subscribed", flush=True)
    client.on_message = on_message
    client.connect(host, port)
    client.loop_forever()
    print((rows - rows // 10) / (times_s[1] - times_s[0]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
