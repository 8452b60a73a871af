"""The `datasheet` model on a measured CPV module, which has no known fault."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from heliotwin_services.plant_files import load_plant, read_plant_data
from validation.replay import PLANTS, calibrated, describe, label_dates, pasted, replay
from validation.section import Comparison, Plot, Section, need

_FIRST_HELD_OUT = "2019-06-02"

_TEXT = """\
A fixed micro-CPV module over 12 days at about 1 min (IES-UPM, through cpvlib, BSD-3), replayed
with `validation/plants/madrid.yaml`: first as written, then calibrated on its first three days,
which gives {fit}. Its power is the authors' estimate from the short-circuit current. Under broken
cloud the light and the current are not logged at the same instant, and the module gives some power
from diffuse light and more in the later days than in the first: hence the size of the errors.
"""


def section(shared: Path) -> Section:
    plant = load_plant(PLANTS / "madrid.yaml")
    log = need(shared, "measured/cpv-madrid/InsolightMay2019.csv")
    batches = list(read_plant_data(plant, [log]))
    fitted = calibrated(plant, batches, before=_FIRST_HELD_OUT)
    as_written, replayed = replay(plant, batches), replay(pasted(plant, fitted), batches)
    power = replayed.tables["receiver"][["p_dc_w", "expected_p_dc_w"]]
    later = power.loc[_FIRST_HELD_OUT:].dropna()
    measured_wh, ours_wh = later.sum() * 61 / 3600
    rms_w = np.sqrt(((later["expected_p_dc_w"] - later["p_dc_w"]) ** 2).mean())
    comparisons = [
        Comparison("Rows taken in", 10_586, len(power), "", 0),
        Comparison.limit("Equipment alarms, as written", len(as_written.equipment_alarms), 0),
        Comparison.limit("Equipment alarms, calibrated", len(replayed.equipment_alarms), 0),
        Comparison("Energy of the later days", measured_wh, ours_wh, "Wh"),
        Comparison("RMS error of their power", np.nan, rms_w, "W"),
    ]

    def draw(figure: Figure) -> None:
        axes, shown = figure.subplots(), later.resample("10min").mean()
        axes.plot(shown["p_dc_w"], color="0.7", linewidth=2)
        axes.plot(shown["expected_p_dc_w"], color="tab:blue", linewidth=0.7)
        label_dates(axes, "%d")
        axes.set(xlabel="day of June 2019", ylabel="W")

    plot = Plot("madrid", "Held-out power (blue) over the logged (grey), in 10-minute means.", draw)
    text = _TEXT.format(fit=describe(fitted))
    return Section("`datasheet` on a measured CPV module", text, comparisons, [plot])
