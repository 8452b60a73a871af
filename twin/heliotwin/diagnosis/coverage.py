"""Which checks an asset's channels allow, so that a missing one is known rather than silent."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from heliotwin.channels import Kind
from heliotwin.diagnosis.receivers.ratings import rate
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.plant.plant import Group

# A requirement is met by any one of its choices; `a+b` needs both. Weather channels count for all.
_BEAM = "dni_w_m2|ghi_w_m2+dhi_w_m2|poa_w_m2+dhi_w_m2"
_GLOBAL = "poa_w_m2|ghi_w_m2|dni_w_m2+dhi_w_m2"
_LIGHT_NAMES = {_BEAM: "direct light", _GLOBAL: "global light"}
_POWER = "p_dc_w|v_dc_v+i_dc_a"
_FLOW = "flow_l_min|flow_kg_s"
_ANGLE = "azimuth_deg|elevation_deg|rotation_deg"
# Their flows are taken at the design's where they are not metered.
_SOURCE_AND_SINK = ("t_hot_in_c", "t_cold_in_c")

_NEEDS: dict[Kind, dict[str, tuple[str, ...]]] = {
    "weather": {},
    "tracker": {"tracker_stalled": (_ANGLE,), "tracker_misaligned": (_ANGLE,)},
    "tank": {"heat_loss": ("t_top_c|t_bottom_c",)},
    "orc": {
        "orc_off_design (source temperature)": ("t_hot_in_c",),
        "orc_off_design (shortfall)": (*_SOURCE_AND_SINK, "p_el_w"),
        "orc_off_design (which part)": (*_SOURCE_AND_SINK, "p_evap_kpa", "p_cond_kpa"),
        "no_output": ("t_hot_in_c", "running|p_el_w"),
    },
}


@dataclass(frozen=True)
class CheckOff:
    check: str
    needs: str


def checks_off(group: Group, channels: Collection[str]) -> list[CheckOff]:
    """The checks that cannot run for the group. `channels` are its own and the site's weather,
    with "sweeps" among them if I–V sweeps come."""
    design = group.design
    needs = _receiver_needs(design) if isinstance(design, ReceiverModel) else _NEEDS[group.kind]
    found = []
    for check, requirements in needs.items():
        if unmet := [each for each in requirements if not _is_met(each, channels)]:
            found.append(CheckOff(check, _in_words(unmet)))
    return found


def glossary(checks: Iterable[CheckOff]) -> list[str]:
    """A line for each kind of light that those checks need."""
    needs = " ".join(each.needs for each in checks)
    return [f"{name} is {_choices(of)}" for of, name in _LIGHT_NAMES.items() if name in needs]


def _in_words(requirements: list[str]) -> str:
    words = [_LIGHT_NAMES.get(each) or _choices(each) for each in requirements]
    if len(words) > 1:
        words = [f"({each})" if " or " in each else each for each in words]
    return ", ".join(words)


def _choices(requirement: str) -> str:
    return requirement.replace("|", " or ").replace("+", " + ")


def _is_met(requirement: str, channels: Collection[str]) -> bool:
    return any(all(n in channels for n in choice.split("+")) for choice in requirement.split("|"))


def _receiver_needs(model: ReceiverModel) -> dict[str, tuple[str, ...]]:
    rating, light = rate(model), _GLOBAL if model.uses_diffuse else _BEAM
    needs: dict[str, tuple[str, ...]] = {}
    if rating.is_cooled:
        has_limit = rating.min_flow_l_min > 0
        needs["coolant_flow_low"] = (_FLOW,) if has_limit else ("min_flow_l_min in its type",)
    if rating.power_w > 0:
        thermometer = "t_cell_c|t_sink_c" + "|v_dc_v" * (rating.volts_per_k < 0)
        hot = "t_cell_c|t_sink_c|t_out_c" + "|v_dc_v+t_in_c" * (rating.volts_per_k < 0)
        needs |= {
            "over_temperature": (hot if rating.max_cell_c > 0 else "max_cell_c in its type",),
            "no_output": (light, _POWER),
            "optical_loss": (light, "p_dc_w|i_dc_a"),
            "iv_kink (depth and segments)": ("sweeps",),
            "rth_rise": (light, "t_in_c" if rating.is_cooled else "t_air_c", thermometer),
        }
        if rating.is_cooled:
            needs["rth_rise (its cause)"] = ("dp_kpa|t_sink_c",)
    if rating.heat_w > 0:
        needs["heat_loss"] = (light, "t_air_c", "t_in_c", "t_out_c", _FLOW)
    return needs
