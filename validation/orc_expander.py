"""The volumetric expander against a test bench."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from heliotwin.physics.constants import ZERO_C_K
from heliotwin.physics.orc.design import OrcDesign
from heliotwin_services.calibration.expander import calibrate_expander
from validation.section import Comparison, Plot, Section, need

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXT = """
226 steady points of a small expander from 1,500 to 5,500 rpm (LaboThapPy, MIT licence); the fluid,
R245fa, is inferred from the enthalpies. The parameters are fitted as `heliotwin calibrate` fits
them, and each point is predicted by a fit that left out its whole run of neighbours. Flow and
power weigh alike in the fit; that weighting was chosen on these points, where one that favours the
flow leaves the power 7 % off. Fitted to all
points, they are: {parameters}.
"""
_LOSSLESS = ("expander.intake_cm3", "expander.volume_ratio", "expander.mechanical_efficiency")


def section(shared: Path) -> Section:
    points = pd.read_csv(need(shared, "measured/expander/points.csv")).astype(float)
    columns = {
        "p_evap_kpa": points["P_su"].to_numpy() / 1000,
        "t_exp_in_c": points["T_su"].to_numpy() - ZERO_C_K,
        "p_cond_kpa": points["P_ex"].to_numpy() / 1000,
        "speed_rpm": points["RPM"].to_numpy(),
        "m_fluid_kg_s": points["m_dot_wf"].to_numpy(),
        "p_el_w": points["W_shaft"].to_numpy(),
    }
    fit = calibrate_expander(OrcDesign(), columns)
    plain = calibrate_expander(OrcDesign(), columns, fit=_LOSSLESS)
    comparisons = [
        Comparison.limit(
            f"{what}, mean absolute error", fit.errors[name].mean_abs_percent, most, "%"
        )
        for what, name, most in (("Mass flow", "m_fluid_kg_s", 3), ("Power", "p_el_w", 4))
    ]
    parameters = ", ".join(
        f"`{each.name.removeprefix('expander.')}` {each.value:.3g} ± {each.sigma:.2g}"
        for each in fit.estimates
    )
    text = _TEXT.strip().format(parameters=parameters) + (
        " Without the supply port, leakage and friction, as in the paper, the same fit is "
        f"{plain.errors['m_fluid_kg_s'].mean_abs_percent:.0f} % off in flow and "
        f"{plain.errors['p_el_w'].mean_abs_percent:.0f} % in power."
    )

    def draw(figure: "Figure") -> None:
        labels = {"m_fluid_kg_s": "flow (kg/s)", "p_el_w": "power (W)"}
        for axes, (name, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
            measured = fit.measured[name]
            dots = axes.scatter(measured, fit.held_out[name], c=columns["speed_rpm"], s=10)
            axes.axline((measured.min(), measured.min()), slope=1, color="k", linewidth=0.8)
            axes.set(xlabel=f"Measured {label}", ylabel=f"Predicted {label}")
        figure.colorbar(dots, label="rpm")

    plot = Plot("expander", "Each point, predicted by a fit that left it out.", draw)
    return Section("ORC: a measured expander", text, comparisons, [plot])
