"""The channels that a gateway can send. The twin holds the same list; a test keeps them equal."""

from collections.abc import Iterable
from difflib import get_close_matches

_NAMES = {
    "weather": "dni_w_m2 ghi_w_m2 dhi_w_m2 poa_w_m2 t_air_c wind_m_s",
    "tracker": "azimuth_deg elevation_deg rotation_deg mode "
    "sun_east_v sun_west_v sun_north_v sun_south_v",
    "receiver": "p_dc_w v_dc_v i_dc_a t_in_c t_out_c t_cell_c t_sink_c flow_l_min flow_kg_s dp_kpa",
    "tank": "t_top_c t_bottom_c",
    "orc": "running t_hot_in_c t_hot_out_c m_hot_kg_s t_cold_in_c t_cold_out_c m_cold_kg_s "
    "p_evap_kpa p_cond_kpa t_exp_in_c t_exp_out_c m_fluid_kg_s speed_rpm p_el_w p_pump_w",
}
CHANNELS_OF = {kind: tuple(names.split()) for kind, names in _NAMES.items()}
# Each channel, with the kind of asset that has it.
CHANNELS = {channel: kind for kind, channels in CHANNELS_OF.items() for channel in channels}

_MAX_CHOICES_SHOWN = 16


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else some of them."""
    choices = {choice.casefold(): choice for choice in known}
    near = get_close_matches(word.casefold(), choices, n=1, cutoff=0.6)
    near = near or [choice for choice in choices if word and choice.startswith(word.casefold())]
    if near:
        return f"did you mean {choices[near[0]]!r}?"
    more = ", …" if len(choices) > _MAX_CHOICES_SHOWN else ""
    return f"known: {', '.join(list(choices.values())[:_MAX_CHOICES_SHOWN])}{more}"
