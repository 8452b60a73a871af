"""The names that operators read for channels, alarms, conditions and changes."""

from heliotwin.alarms.alarm import AlarmKind, Change
from heliotwin.channels import Kind

KINDS: dict[Kind, str] = {
    "weather": "Weather station",
    "tracker": "Tracker",
    "receiver": "Receiver",
    "tank": "Tank",
    "orc": "ORC",
}

ALARMS: dict[AlarmKind, str] = {
    "iv_kink": "Kink in the I–V curve",
    "rth_rise": "Thermal resistance rising",
    "orc_off_design": "ORC off design",
    "optical_loss": "Optical loss",
    "coolant_flow_low": "Coolant flow low",
    "over_temperature": "Over temperature",
    "no_output": "No output",
    "heat_loss": "Heat loss",
    "tracker_stalled": "Tracker stalled",
    "tracker_misaligned": "Tracker misaligned",
    "sensor_fault": "Sensor fault",
    "data_missing": "Data missing",
}

CONDITIONS = {
    "critical": "Critical",
    "warning": "Warning",
    "info": "Info",
    "shelved": "Shelved",
    "maintenance": "In maintenance",
    "stale": "Stale",
    "no_data": "No data yet",
    "learning": "Learning",
    "ok": "Normal",
}

CHANGES: dict[Change, str] = {
    "raised": "Raised",
    "updated": "Updated",
    "acknowledged": "Acknowledged",
    "shelved": "Shelved",
    "unshelved": "Unshelved",
    "cleared": "Cleared",
    "maintenance_started": "Maintenance started",
    "maintenance_ended": "Maintenance ended",
    "baseline_reset": "Baseline reset",
}

CHANNELS = {
    "dni_w_m2": "Direct irradiance",
    "ghi_w_m2": "Global irradiance",
    "dhi_w_m2": "Diffuse irradiance",
    "poa_w_m2": "In-plane irradiance",
    "t_air_c": "Air temperature",
    "wind_m_s": "Wind",
    "pointing_error_deg": "Pointing error",
    "azimuth_deg": "Azimuth",
    "elevation_deg": "Elevation",
    "rotation_deg": "Rotation",
    "mode": "Mode",
    "sun_east_v": "Sun sensor, east",
    "sun_west_v": "Sun sensor, west",
    "sun_north_v": "Sun sensor, north",
    "sun_south_v": "Sun sensor, south",
    "p_dc_w": "Electric power",
    "heat_w": "Heat",
    "light_w": "Sunlight on the aperture",
    "v_dc_v": "Voltage",
    "i_dc_a": "Current",
    "t_cell_c": "Cell temperature",
    "t_junction_c": "Junction temperature",
    "t_sink_c": "Heat-sink temperature",
    "t_in_c": "Inlet temperature",
    "t_out_c": "Outlet temperature",
    "flow_l_min": "Coolant flow",
    "flow_kg_s": "Coolant mass flow",
    "dp_kpa": "Pressure drop",
    "r_th_k_cm2_w": "Thermal resistance",
    "r_th_sigma_k_cm2_w": "Thermal resistance, uncertainty",
    "pump_w": "Pumping power",
    "sun_exergy_w": "Exergy of the sunlight",
    "exergy_w": "Exergy out",
    "heat_exergy_w": "Exergy of the heat",
    "pointing_loss_w": "Power lost off sun",
    "pointing_heat_loss_w": "Heat lost off sun",
    "t_top_c": "Top temperature",
    "t_bottom_c": "Bottom temperature",
    "running": "Running",
    "p_el_w": "Electric power",
    "efficiency": "Efficiency",
    "load": "Load",
    "heat_in_w": "Heat taken in",
    "t_hot_in_c": "Source inlet",
    "t_hot_out_c": "Source outlet",
    "m_hot_kg_s": "Source flow",
    "t_cold_in_c": "Cooling inlet",
    "t_cold_out_c": "Cooling outlet",
    "m_cold_kg_s": "Cooling flow",
    "p_evap_kpa": "Evaporating pressure",
    "p_cond_kpa": "Condensing pressure",
    "t_exp_in_c": "Expander inlet",
    "t_exp_out_c": "Expander outlet",
    "m_fluid_kg_s": "Working-fluid flow",
    "speed_rpm": "Speed",
    "p_pump_w": "Pump power",
    "ua_evap_w_k": "Evaporator UA",
    "ua_cond_w_k": "Condenser UA",
    "expander_efficiency": "Expander efficiency",
}

# The longer of two that end alike comes first.
_UNITS = {
    "_k_cm2_w": "K·cm²/W",
    "_w_m2": "W/m²",
    "_l_min": "L/min",
    "_kg_s": "kg/s",
    "_m_s": "m/s",
    "_w_k": "W/K",
    "_kpa": "kPa",
    "_kwh": "kWh",
    "_deg": "°",
    "_rpm": "rpm",
    "efficiency": "%",
    "load": "%",
    "mismatch_loss": "%",
    "_c": "°C",
    "_k": "K",
    "_w": "W",
    "_v": "V",
    "_a": "A",
}


def unit_of(channel: str) -> str:
    """A channel whose unit is % holds a fraction."""
    return next((unit for suffix, unit in _UNITS.items() if channel.endswith(suffix)), "")


def label_of(channel: str) -> str:
    """Models may derive values that are not listed here: those are named after themselves."""
    if channel in CHANNELS:
        return CHANNELS[channel]
    suffix = next((each for each in _UNITS if each[0] == "_" and channel.endswith(each)), "")
    return spaced(channel.removesuffix(suffix)).capitalize().replace("Eevc", "EEVC,")


def spaced(name: str) -> str:
    return name.replace("_", " ")
