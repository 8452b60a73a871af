"""The words of the alarms for slow faults."""

from collections.abc import Mapping
from math import isnan
from typing import NamedTuple

from heliotwin.alarms.finding import Story
from heliotwin.diagnosis.orc.attribution import Drift

Values = Mapping[str, float]


class _Words(NamedTuple):
    """`summary` takes the size of the change; `shown_by` lists quantities, the best first."""

    summary: str
    shown_by: tuple[str, ...]
    action: str


_WORDS = {
    "evaporator": _Words(
        "The evaporator passes {lost:.0%} less heat for each kelvin than it should",
        ("ua_evap_w_k", "t_hot_out_c", "p_evap_kpa"),
        "Inspect the evaporator's tubes for fouling or coked oil, vent the source side, and "
        "check that its bypass is shut.",
    ),
    "condenser": _Words(
        "The condenser passes {lost:.0%} less heat for each kelvin than it should",
        ("ua_cond_w_k", "p_cond_kpa"),
        "Check the pressure against a gauge. Then purge air from the condenser, check the "
        "cooling water's flow and strainer, and clean the tubes.",
    ),
    "expander": _Words(
        "The expander gives {lost:.0%} less electricity from its vapour than it should",
        ("expander_efficiency",),
        "Check the expander's lubrication, bearings and clearances, then the generator, its "
        "power meter and the two pressure sensors.",
    ),
    "leak": _Words(
        "The expander passes {gained:.0%} more vapour than it should at this pressure",
        ("m_fluid_kg_s", "p_evap_kpa"),
        "Check that the expander's bypass valve shuts tight, then its seals and clearances.",
    ),
    "blockage": _Words(
        "The expander passes {lost:.0%} less vapour than it should at this pressure",
        ("m_fluid_kg_s", "p_evap_kpa"),
        "Check the expander's inlet valve and strainer, and its speed sensor.",
    ),
    "pump": _Words(
        "The feed pump's efficiency is {lost:.0%} below what it should be",
        ("p_pump_w",),
        "Check the feed pump for wear and cavitation, and its filter and valves for a blockage.",
    ),
    "starved": _Words(
        "The evaporator is short of liquid: its vapour is {change:.0f} K hotter than it should be",
        ("t_exp_in_c", "m_fluid_kg_s"),
        "Check the feed pump for wear and cavitation, its filter, and the charge of working fluid.",
    ),
    "output": _Words(
        "The ORC gives {lost:.0%} less than it should, and its sensors cannot tell why",
        (),
        "Read the evaporator's and condenser's pressures on their gauges, and compare them with "
        "the expected ones. Logging both lets the twin name the component.",
    ),
}

# A label, the unit of the JSON figures, and how the text shows a value.
_QUANTITIES = {
    "ua_evap_w_k": ("UA", "W/K", "{:,.0f} W/K"),
    "ua_cond_w_k": ("UA", "W/K", "{:,.0f} W/K"),
    "expander_efficiency": ("Isentropic efficiency", "", "{:.1%}"),
    "t_hot_out_c": ("The source's outlet", "°C", "{:.1f} °C"),
    "t_exp_in_c": ("The expander's inlet", "°C", "{:.1f} °C"),
    "p_evap_kpa": ("Evaporating pressure", "kPa", "{:,.0f} kPa"),
    "p_cond_kpa": ("Condensing pressure", "kPa", "{:,.0f} kPa"),
    "m_fluid_kg_s": ("The working fluid's flow", "kg/s", "{:.3g} kg/s"),
    "p_pump_w": ("The pump's power", "W", "{:,.0f} W"),
    "p_el_w": ("Output", "W", "{:,.0f} W"),
}

_FROM_THE_START = (
    " No healthy baseline was learned, so this is against the design or the neighbours. If the "
    "machine is sound, describe it in the plant file or reset its baseline."
)


def fault_story(
    fault: str,
    change: float,
    factor: float,
    readings: tuple[Values, Values],
    since_us: int,
    from_the_start: bool,
) -> Story:
    """`change` is the fault's indicator less its baseline, and `factor` its exponential."""
    words, (measured, expected) = _WORDS[fault], readings
    known = [
        name for name in (*words.shown_by, "p_el_w") if not isnan(measured[name] + expected[name])
    ]
    sentences = []
    for name in known:
        label, _, style = _QUANTITIES[name]
        found, due = style.format(measured[name]), style.format(expected[name])
        sentences.append(f"{label} is {found} against {due} expected.")
    figures = {}
    if known:
        name = known[0]
        figures = {
            "channel": name,
            "measured": float(f"{measured[name]:.4g}"),
            "expected": float(f"{expected[name]:.4g}"),
            "unit": _QUANTITIES[name][1],
        }
    summary = words.summary.format(lost=1 - factor, gained=factor - 1, change=change)
    action = words.action + (_FROM_THE_START if from_the_start else "")
    return Story(summary, " ".join(sentences) or f"{summary}.", action, since_us, figures)


def drift_story(drift: Drift, measured: Values, since_us: int) -> Story:
    channel, *others = drift.suspects
    if channel.endswith("_c"):
        amount, due = f"{abs(drift.error):.1f} K", measured[channel] - drift.error
    else:
        amount, due = f"{abs(drift.error):.0%}", measured[channel] / max(1 + drift.error, 0.1)
    evidence = f"It reads {measured[channel]:.4g} where the cycle's other sensors imply {due:.4g}."
    if others:
        evidence += f" An error in {' or '.join(others)} would look the same."
    return Story(
        f"The ORC's {channel} reads about {amount} too {'high' if drift.error > 0 else 'low'}",
        evidence,
        f"Check {', then '.join(drift.suspects)} against a reference instrument.",
        since_us,
        {
            "channel": channel,
            "measured": float(f"{measured[channel]:.4g}"),
            "expected": float(f"{due:.4g}"),
        },
    )
