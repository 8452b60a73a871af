"""Stores the engine's steps in InfluxDB 1, 2 or 3. `docs/influxdb.md` lists what is written."""

from heliotwin_services.stores.influx.delivery import InfluxStats
from heliotwin_services.stores.influx.direct import DirectInfluxSink
from heliotwin_services.stores.influx.estimate import StorageEstimate, estimate_storage
from heliotwin_services.stores.influx.sink import InfluxSink
from heliotwin_services.stores.influx.target import Target, parse_target

__all__ = [
    "DirectInfluxSink",
    "InfluxSink",
    "InfluxStats",
    "StorageEstimate",
    "Target",
    "estimate_storage",
    "parse_target",
]
