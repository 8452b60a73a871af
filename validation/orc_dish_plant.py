"""The 130-dish plant over a typical year, with and without its ORC."""

from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pvlib.iotools import read_tmy3

from heliotwin.arrays import Floats
from heliotwin.physics.dish_plant import DishPlant, Weather, run_water_cooled, run_with_orc
from validation.section import Comparison, Plot, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXT = """
Both of the paper's plants over the typical year of Greensboro, North Carolina (NREL TMY3, shipped
with pvlib), in steps of two minutes. The paper used Naples, so only the electrical efficiencies,
which hardly depend on the weather, have a tolerance. All efficiencies are over the beam on the
dishes, except the ORC's, which is over the heat that it takes.
"""


def typical_year() -> Weather:
    table, _ = read_tmy3(str(files("pvlib") / "data" / "723170TYA.CSV"), map_variables=True)
    names = ("dni", "dhi", "temp_air", "wind_speed")
    return Weather(*(table[name].to_numpy(dtype=np.float64) for name in names))


def section(shared: Path) -> Section:
    weather, plant = typical_year(), DishPlant()
    cooled, coupled = run_water_cooled(plant, weather), run_with_orc(plant, weather)

    def percent(part_w: Floats, whole_w: Floats = cooled.beam_w) -> float:
        return float(100 * part_w.sum() / whole_w.sum())

    net_w = coupled.cells_w + coupled.orc_w - coupled.orc_pump_w
    comparisons = [
        Comparison("Cells, water-cooled", 24.57, percent(cooled.cells_w), "%", 1.5),
        Comparison("Cells, with the ORC", 21.42, percent(coupled.cells_w), "%", 1.5),
        Comparison("Heat, water-cooled", 60.68, percent(cooled.heat_w), "%"),
        Comparison(
            "Heat, with the ORC",
            43.48,
            percent(coupled.heat_w),
            "%",
            note="With the paper's Table 2, warmer oil costs a 0.36 m² receiver 4 points, not 17.",
        ),
        Comparison(
            "ORC",
            10.21,
            percent(coupled.orc_w, coupled.orc_heat_w),
            "%",
            note="A fixed-speed expander is far less efficient near 90 °C than at 130 °C.",
        ),
        Comparison(
            "Gain in electricity from the ORC",
            8,
            percent(net_w, cooled.cells_w) - 100,
            "%",
            note="The paper's results say 8 % and its abstract 6 %.",
        ),
    ]

    def draw(figure: "Figure") -> None:
        weekly, daily = figure.subplots(1, 2)
        for label, power_w in (("water-cooled", cooled.cells_w), ("with the ORC", net_w)):
            weekly.plot(power_w[: 52 * 168].reshape(52, 168).sum(axis=1) / 1e6, label=label)
        weekly.set(xlabel="Week", ylabel="Electricity (MWh)")
        weekly.legend()
        hours = slice(175 * 24, 178 * 24)
        daily.plot(coupled.t_top_c[hours], label="tank top (°C)")
        daily.plot(coupled.t_bottom_c[hours], label="tank bottom (°C)")
        daily.plot(coupled.orc_w[hours] / 1000, label="ORC (kW)")
        daily.set(xlabel="Hours from 25 June")
        daily.legend()

    plot = Plot("dish-plant", "Each week's electricity, and three days of the tank and ORC.", draw)
    return Section("Dish plant: a typical year", _TEXT.strip(), comparisons, [plot])
