"""A turbine ORC's own log, through the reader and the engine."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from heliotwin_services.plant_files import load_plant, read_plant_data
from validation.replay import replay
from validation.section import Comparison, Plot, Section, need

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLANT = Path(__file__).parents[1] / "examples" / "orc-turbine.yaml"
LOG = "measured/orc-prague/elektra_18052023_ORC.xlsx"
# The authors' steady loads: kW of heat, and local times.
LOADS = {
    120: ("10:42", "12:07"),
    100: ("13:04", "14:17"),
    80: ("14:26", "15:10"),
    60: ("16:15", "17:38"),
}

_TEXT = """
One day of a 120 kW (thermal) ORC on siloxane MM with a turbine (CTU Prague, DEXPAND, MIT licence),
replayed from its spreadsheet with `examples/orc-turbine.yaml`. It has no flow meter and no source
readings, so the twin takes the flow from the turbine's choked nozzles. The unit's heat meter is
not given to the twin, and serves here as the reference for the heat. The throat area was set from
the first load, and the turbine's efficiency and friction from the first and third; the rest is
predicted. The loads go by the authors' nominal values, which their heat meter does not quite
reach below 100 kW. The tolerances are our own: 5 % on heat and power.

From a cold start at 09:00, the twin sees the machine running from {start}.
"""


def section(shared: Path) -> Section:
    log = need(shared, LOG)
    plant = load_plant(PLANT)
    replayed = replay(plant, read_plant_data(plant, [log]))
    table = replayed.tables["orc"]
    meter_kw = pd.read_excel(log, "ORCdata", header=6, index_col=0)["Thermal power output (kW)"]
    rejected_kw = (table["heat_in_w"] - table["p_el_w"]) / 1000

    comparisons = [Comparison.limit("Alarms", len(replayed.alarms), 0)]
    # The whole log lies within the usual learning period, in which most checks are silent.
    for days, how in ((0, "against the design"), (3 / 24, "after learning the first three hours")):
        alarms = replay(replace(plant, learn_days=days), read_plant_data(plant, [log])).alarms
        comparisons.append(Comparison.limit(f"Alarms {how}", len(alarms), 0))
    for load, times in LOADS.items():
        steady = table.between_time(*times).dropna(subset=["p_el_w", "expected_p_el_w"]).mean()
        for what, unit, measured, ours, was_fitted in (
            (
                "Heat",
                "kW",
                meter_kw.between_time(*times).mean(),
                rejected_kw.between_time(*times).mean(),
                load == 120,
            ),
            ("Power", "W", steady["p_el_w"], steady["expected_p_el_w"], load in (120, 80)),
        ):
            title = f"{what} at the {load} kW load"
            comparisons.append(
                Comparison(title, measured, ours, unit, 0.05 * measured, calibrated=was_fitted)
            )

    def draw(figure: "Figure") -> None:
        heat, power, efficiency = figure.subplots(3, 1, sharex=True)
        heat.plot(meter_kw, ".", markersize=2, label="measured")
        heat.plot(rejected_kw, linewidth=0.8, label="twin")
        heat.set_ylabel("Heat (kW)")
        heat.legend()
        for axes, name, scale, label in (
            (power, "p_el_w", 1e-3, "Power (kW)"),
            (efficiency, "efficiency", 100, "Efficiency (%)"),
        ):
            axes.plot(table[name] * scale, ".", markersize=2)
            axes.plot(table[f"expected_{name}"] * scale, linewidth=0.8)
            axes.set_ylabel(label)
        for times in LOADS.values():
            moments = table.between_time(*times).index
            for axes in (heat, power, efficiency):
                axes.axvspan(moments[0], moments[-1], color="0.92")
        hours = pd.date_range(table.index[0].ceil("h"), table.index[-1], freq="h")
        efficiency.set_xticks(hours, hours.strftime("%H:%M"))

    start = table.index[table["expected_p_el_w"] > 0][0]
    plot = Plot("orc-prague", "The start-up and, shaded, the four steady loads.", draw)
    text = _TEXT.strip().format(start=f"{start:%H:%M}")
    return Section("ORC: a measured turbine unit", text, comparisons, [plot])
