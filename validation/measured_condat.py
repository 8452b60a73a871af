"""A single-axis tracker's measured angles."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from heliotwin.alarms.alarm import Alarm
from heliotwin_services.plant_files import load_plant, read_plant_data
from validation.replay import PLANTS, label_dates, replay
from validation.section import Comparison, Plot, Section, need

_ON_SUN = [*range(11, 17), *range(21, 26), 30, 31]
_OFF_SUN = [*range(1, 11), 17, 19, 20, *range(26, 30)]
_WELL_OFF_DEG = 2

_TEXT = """\
4,212 m² on north–south trackers that turn ±44°, in May 2020 at 1 min (Newheat's Condat plant,
through SunPeek's example data, CC BY-SA 4.0), replayed with `validation/plants/condat.yaml`.
Nothing is fitted. The days are model-labelled against the computed sun: on sun on May 11–16,
21–25, 30 and 31, and more than 40° off on May 1–10, 17, 19, 20 and 26–29. A day counts by its
median pointing error.

The field seems to be turned away on purpose, but the file has no mode to say so. The twin
therefore raises {count} tracker alarms. One counts as unsupported if the tracker was within 2° when
it was raised.
"""


def section(shared: Path) -> Section:
    plant = load_plant(PLANTS / "condat.yaml")
    log = need(shared, "measured/field-condat/may-2020.csv.gz")
    replayed = replay(plant, read_plant_data(plant, [log]))
    error_deg = replayed.tables["tracker"]["pointing_error_deg"].dropna()
    daily = error_deg.groupby(pd.DatetimeIndex(error_deg.index).day).median()
    of_tracker = [each for each in replayed.alarms if each.kind.startswith("tracker_")]

    def local(time_us: int) -> pd.Timestamp:
        return pd.Timestamp(time_us, unit="us", tz=plant.site.timezone).tz_localize(None)

    def is_supported(alarm: Alarm) -> bool:
        return bool(error_deg[: local(alarm.raised_us)].iloc[-1] > _WELL_OFF_DEG)

    spans = [
        (local(each.raised_us), local(each.cleared_us) if each.cleared_us else error_deg.index[-1])
        for each in of_tracker
    ]
    alarmed = {day for start, end in spans for day in range(start.day, end.day + 1)}
    others = [each for each in replayed.equipment_alarms if each not in of_tracker]
    comparisons = [
        Comparison("On-sun days within 0.5°", len(_ON_SUN), (daily[_ON_SUN] < 0.5).sum(), "", 0),
        Comparison("Off-sun days over 40°", len(_OFF_SUN), (daily[_OFF_SUN] > 40).sum(), "", 0),
        Comparison("Worst on-sun day", np.nan, daily[_ON_SUN].max(), "°"),
        Comparison("Off-sun days with an alarm", len(_OFF_SUN), len(alarmed & {*_OFF_SUN}), "", 0),
        Comparison.limit(
            "Unsupported tracker alarms", sum(not is_supported(a) for a in of_tracker), 0
        ),
        Comparison.limit("Other equipment alarms", len(others), 0),
    ]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        axes.plot(error_deg.resample("10min").mean(), linewidth=0.7)
        for start, end in spans:
            axes.axvspan(start, end, color="#fde0c5", linewidth=0)  # type: ignore[arg-type]
        label_dates(axes, "%d")
        axes.set(xlabel="day of May 2020", ylabel="pointing error, °")

    plot = Plot("condat", "The pointing error by day; shaded while a tracker alarm is open.", draw)
    text = _TEXT.format(count=len(of_tracker))
    return Section("A measured single-axis tracker", text, comparisons, [plot])
