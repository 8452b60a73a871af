"""The `datasheet` model on a measured field of flat collectors."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from heliotwin_services.plant_files import load_plant, read_plant_data
from validation.replay import PLANTS, calibrated, describe, label_dates, pasted, replay
from validation.section import Comparison, Plot, Section, need

_FIRST_HELD_OUT = "2017-05-08"
_SUNNY_KWH_M2 = 5
_RUNNING_L_MIN = 5

_TEXT = """\
516 m² of flat collectors over 21 days at 1 min (SOLID's FHW plant in Graz, through SunPeek's
example data, CC BY-SA 4.0). `validation/plants/graz.yaml` is calibrated on May 1 to 7, which gives
{fit}. The whole file is then replayed with `learn_days: 0`, and the later days with at least 5
kWh/m² on the collectors are compared, within 7 %. The file's shading flag is not used.

The glycol's tables end at 100 °C. In {lost:.1%} of the later minutes with the pump running, the
measured or the expected outlet is hotter, and those minutes are left out of both sums.
"""


def section(shared: Path) -> Section:
    plant = load_plant(PLANTS / "graz.yaml")
    batches = list(read_plant_data(plant, [need(shared, "measured/field-graz/may-2017.csv.gz")]))
    fitted = calibrated(plant, batches, before=_FIRST_HELD_OUT)
    replayed = replay(pasted(plant, fitted, learn_days=0), batches)
    field = replayed.tables["receiver"].loc[_FIRST_HELD_OUT:]
    heat_kw = field[["heat_w", "expected_heat_w"]] / 1000
    daily = heat_kw.dropna().resample("D").sum() / 60
    light_kwh_m2 = replayed.tables["weather"]["poa_w_m2"].resample("D").sum() / 60_000
    sunny = daily[light_kwh_m2[daily.index] >= _SUNNY_KWH_M2]
    comparisons = [
        Comparison(f"Heat on {day:%B} {day.day}", measured, ours, "kWh", 0.07 * measured)
        for day, measured, ours in sunny.itertuples()
    ]
    worst = 100 * np.abs(sunny["expected_heat_w"] / sunny["heat_w"] - 1).max()
    comparisons += [
        Comparison.limit("Worst sunny day", worst, 7, "%"),
        Comparison.limit("Equipment alarms", len(replayed.equipment_alarms), 0),
        Comparison(
            "Gaps of 24 h noticed",
            2,
            len(replayed.alarms) - len(replayed.equipment_alarms),
            tolerance=0,
        ),
    ]

    def draw(figure: Figure) -> None:
        days = ("2017-05-12", "2017-05-19")
        for axes, day in zip(figure.subplots(1, 2, sharey=True), days, strict=True):
            shown = heat_kw.loc[day].between_time("05:00", "17:00")
            axes.plot(shown["heat_w"], color="0.7", linewidth=2)
            axes.plot(shown["expected_heat_w"], color="tab:red", linewidth=0.7)
            label_dates(axes, "%H")
            axes.set(title=day, xlabel="hour, UTC", ylabel="kW")

    lost = heat_kw[field["flow_l_min"] > _RUNNING_L_MIN].isna().any(axis=1).mean()
    plot = Plot("graz", "Held-out heat (red) over the measured (grey).", draw)
    text = _TEXT.format(fit=describe(fitted), lost=lost)
    return Section("`datasheet` on a measured collector field", text, comparisons, [plot])
