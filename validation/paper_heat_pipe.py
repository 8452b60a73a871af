"""The Fresnel receiver and its tracker against their paper."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from heliotwin.physics.receivers.heat_pipe import HeatPipe
from heliotwin.physics.sun import sun_position
from heliotwin.physics.tracker import TrackerDesign, aim
from heliotwin.physics.tracker_drive import TrackerDrive
from heliotwin.times import from_datetime
from validation import steady
from validation.section import Comparison, Section

# Concentration: the hottest cell and the outlet, in °C.
TABLE = {
    400: (25.3, 11.9),
    500: (29.3, 12.5),
    600: (33.3, 13.0),
    700: (37.2, 13.6),
    800: (41.2, 14.2),
}
_DAEJEON = (36.35, 127.42)

_TEXT = """\
At 1,230 W/m², 200 ml/min and a 9.6 °C inlet. The reference is the paper's flow simulation, except
where it says measured. The tracker runs its sensor logic from 9:00 to 17:00 on an equinox at the
paper's site, with 0.072° steps and noisy sensors; it has no backlash, so it is a best case.
"""


def section(shared: Path) -> Section:
    comparisons = []
    for concentration, (cell_c, outlet_c) in TABLE.items():
        ours, first = _at_the_bench(HeatPipe(concentration=concentration)), concentration == 400
        at = f"{concentration} suns"
        comparisons += [
            Comparison(f"Cell, {at}", cell_c, ours["t_cell_c"], "°C", 0.3, calibrated=first),
            Comparison(f"Outlet, {at}", outlet_c, ours["t_out_c"], "°C", 0.15),
        ]
    line = _at_the_bench(HeatPipe(cell_count=16))
    real_line = _at_the_bench(HeatPipe(cell_count=16, thermal_efficiency=0.72))
    bare = _at_the_bench(HeatPipe(heat_pipes=False))
    electric, thermal = (100 * bare[name] / bare["absorbed_w"] for name in ("p_dc_w", "heat_w"))
    comparisons += [
        Comparison("Sixteen in series, outlet", 45.2, line["t_out_c"], "°C", 1.5),
        Comparison("Sixteen in series, hottest cell", 58.5, line["t_cell_c"], "°C", 1.5),
        Comparison(
            "Sixteen in series at 72 % thermal, measured outlet",
            40.8,
            real_line["t_out_c"],
            "°C",
            1.5,
            "The paper does not give that day's light. 72 % and 40.8 °C agree at 1,170 W/m², "
            "whereas we use the simulation's 1,230.",
        ),
        Comparison("Without heat pipes, electrical", 19, electric, "%", 0.3, calibrated=True),
        Comparison("Without heat pipes, thermal", 75, thermal, "%", 0.3, calibrated=True),
        Comparison.limit("Tracker's mean error", _mean_tracking_error_deg(), 0.04, "°"),
    ]
    return Section("`heat_pipe` and the tracker against their paper", _TEXT, comparisons)


def _at_the_bench(model: HeatPipe) -> dict[str, float]:
    values = steady.values(model, steady.conditions(model, 1230, 9.6, 0.2))
    return {name: float(column[0]) for name, column in values.items()}


def _mean_tracking_error_deg() -> float:
    nine_us = from_datetime(datetime(2014, 3, 21, tzinfo=UTC))
    sun = sun_position(nine_us + np.arange(8 * 60) * 60_000_000, *_DAEJEON)
    design = TrackerDesign()
    drive = TrackerDrive(design, 1, np.random.default_rng(0))
    steps = [drive.step(sun.take(slice(n, n + 1)), 850) for n in range(len(sun.air_mass))]
    azimuth, elevation = (
        np.concatenate([step[axis] for step in steps]) for axis in ("azimuth_deg", "elevation_deg")
    )
    return float(aim(design, sun, azimuth, elevation, azimuth * np.nan).error_deg.mean())
