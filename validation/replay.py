"""Measured files through the product's own reader, calibration and engine."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter

from heliotwin.alarms.alarm import Alarm
from heliotwin.engine import Engine
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.plant import Plant
from heliotwin_edge.records import Batch
from heliotwin_services.calibration import log
from heliotwin_services.calibration.presentation import plant_lines
from heliotwin_services.calibration.receivers import calibrate_receiver
from heliotwin_services.calibration.subjects import Fitted
from heliotwin_services.intake import feed_batches

PLANTS = Path(__file__).with_name("plants")


@dataclass(frozen=True)
class Replayed:
    """A table for each kind of asset, by the site's local time."""

    tables: dict[str, pd.DataFrame]
    alarms: list[Alarm]

    @property
    def equipment_alarms(self) -> list[Alarm]:
        """All but silence, of which these files have plenty."""
        return [alarm for alarm in self.alarms if alarm.kind != "data_missing"]


def replay(plant: Plant, batches: Iterable[Batch]) -> Replayed:
    engine = Engine(plant)
    steps = [feed_batches(engine, [("", batch)]) for batch in batches]
    steps.append(engine.flush(final=True))
    parts: dict[str, list[pd.DataFrame]] = {}
    for results in (results for step in steps for results in step.results):
        times = pd.to_datetime(results.time_us, unit="us", utc=True)
        local = times.tz_convert(plant.site.timezone).tz_localize(None)
        parts.setdefault(results.kind, []).append(pd.DataFrame(results.values, index=local))
    tables = {kind: pd.concat(each).sort_index() for kind, each in parts.items()}
    return Replayed(tables, sorted(engine.alarms(), key=lambda alarm: alarm.raised_us))


def calibrated(plant: Plant, batches: Iterable[Batch], before: str | None = None) -> Fitted:
    """The plant's one receiver type, fitted to those readings, or to those `before` a UTC date."""
    (group,) = (group for group in plant.groups if group.kind == "receiver")
    assert isinstance(group.design, ReceiverModel)
    rows, _ = log.read_log(plant, [group], batches)
    if before is not None:
        rows = rows.take(rows.time_us < pd.Timestamp(before).value // 1000)
    seen = log.observations(plant, group.design, log.rows_of(rows, group.assets), rows)
    return Fitted(group, [calibrate_receiver(group.design, seen)])


def pasted(plant: Plant, fitted: Fitted, learn_days: float | None = None, **keys: float) -> Plant:
    """The plant with the calibration's lines in place, and with `keys` changed in its type."""
    data = plant.document.data | yaml.safe_load(plant_lines(plant, [fitted]))
    data["receiver_types"][fitted.group.name] |= keys
    if learn_days is not None:
        data["learn_days"] = learn_days
    return parse_plant(yaml.safe_dump(data), plant.document.source)


def label_dates(axes: Axes, pattern: str) -> None:
    axes.xaxis.set_major_formatter(DateFormatter(pattern))  # type: ignore[no-untyped-call]


def describe(fitted: Fitted) -> str:
    return ", ".join(
        f"`{each.name}` {each.value:,.{0 if each.value > 100 else 3}f} "
        f"± {each.sigma:,.{0 if each.value > 100 else 3}f}"
        for each in fitted.stages[0].estimates
    )
