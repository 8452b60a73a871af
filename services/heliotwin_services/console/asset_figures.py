"""Which figures tell an asset's story, and which of them are the evidence for an alarm."""

from datetime import datetime

from heliotwin.alarms.alarm import Alarm, AlarmKind
from heliotwin.channels import Kind
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.tracker import TrackerDesign
from heliotwin.times import DAY_US, HOUR_US, from_datetime
from heliotwin_services.console.figures.figure import Figure, axis_time
from heliotwin_services.console.figures.iv_curve import iv_figure
from heliotwin_services.console.figures.orc_cycle import cycle_figure
from heliotwin_services.console.figures.r_th_trend import r_th_figure
from heliotwin_services.console.figures.timelines import Timeline, Window
from heliotwin_services.console.outputs import output_figures
from heliotwin_services.console.rendering import SitePage

_CHANNELS: dict[Kind, tuple[str, ...]] = {
    "weather": ("dni_w_m2", "ghi_w_m2", "dhi_w_m2", "poa_w_m2", "t_air_c", "wind_m_s"),
    "tracker": ("pointing_error_deg", "mode", "azimuth_deg", "elevation_deg", "rotation_deg"),
    "receiver": (
        *("p_dc_w", "heat_w", "t_cell_c", "t_sink_c", "t_in_c", "t_out_c"),
        *("flow_l_min", "flow_kg_s", "dp_kpa", "v_dc_v", "i_dc_a"),
    ),
    "tank": ("t_top_c", "t_bottom_c"),
    "orc": (
        *("p_el_w", "efficiency", "t_hot_in_c", "t_cold_in_c", "p_evap_kpa", "p_cond_kpa"),
        *("ua_evap_w_k", "ua_cond_w_k", "expander_efficiency", "p_pump_w"),
    ),
}
_POINTING = ("pointing_error_deg", "azimuth_deg", "elevation_deg", "rotation_deg")
_EVIDENCE: dict[AlarmKind, tuple[str, ...]] = {
    "iv_kink": ("p_dc_w", "i_dc_a", "heat_w"),
    "rth_rise": ("t_cell_c", "dp_kpa", "v_dc_v"),
    "orc_off_design": ("p_el_w", "t_hot_in_c", "efficiency"),
    "optical_loss": ("p_dc_w", "heat_w"),
    "coolant_flow_low": ("flow_l_min", "flow_kg_s", "t_cell_c", "t_out_c"),
    "over_temperature": ("t_cell_c", "flow_l_min", "flow_kg_s", "t_in_c"),
    "no_output": ("p_dc_w", "v_dc_v", "p_el_w", "running", "t_hot_in_c"),
    "heat_loss": ("heat_w", "t_out_c", "t_top_c", "t_bottom_c"),
    "tracker_stalled": _POINTING,
    "tracker_misaligned": _POINTING,
}
_ORC_CAUSES = {
    "source_temperature": ("t_hot_in_c",),
    "evaporator": ("ua_evap_w_k", "p_evap_kpa"),
    "condenser": ("ua_cond_w_k", "p_cond_kpa"),
    "expander": ("expander_efficiency", "t_exp_out_c"),
    "pump": ("p_pump_w", "m_fluid_kg_s"),
    "part_load": ("load",),
}
_TRACKER_FAULTS = ("tracker_stalled", "tracker_misaligned")
_DIAGNOSTICS = {"iv_kink": "iv", "rth_rise": "r-th-trend", "orc_off_design": "cycle"}
_MAX_EVIDENCE_FIGURES = 4
_MAX_EVIDENCE_US = 7 * DAY_US


def diagnostic_figures(page: SitePage, asset: int, alarms: list[Alarm]) -> list[Figure]:
    """The R_th trend and the I–V curve, or the cycle. `alarms` are the asset's open ones."""
    history, design = page.site.history, page.plant.groups[page.plant.group_of[asset]].design
    figures = []
    if isinstance(design, OrcDesign):
        readings = history.readings(asset, page.clock_us - 2 * DAY_US)
        figures = [cycle_figure(design, readings, page.zone)]
    elif isinstance(design, ReceiverModel):
        forecasts = (each.evidence.get("forecast") for each in alarms if each.kind == "rth_rise")
        in_alarm = any(alarm.kind == "iv_kink" for alarm in alarms)
        figures = [
            r_th_figure(history, asset, page.clock_us, page.zone, next(forecasts, None)),
            iv_figure(history.sweeps(page.plant.ids[asset]), page.zone, in_alarm=in_alarm),
        ]
    return [figure for figure in figures if figure]


def timeline_figures(
    page: SitePage, asset: int, window: Window, channels: tuple[str, ...] = ()
) -> list[Figure]:
    """Of `channels`, or of all that matter for the asset's kind, with their limits."""
    group = page.plant.groups[page.plant.group_of[asset]]
    timeline = Timeline.of_asset(page.site, asset, window)
    figures = timeline.figures(channels or _CHANNELS[group.kind])
    limits: list[tuple[str, str, float | None]] = []
    if isinstance(group.design, ReceiverModel):
        limits = [
            ("t_cell_c", "Limit", group.design.max_cell_c),
            ("flow_l_min", "Minimum", group.design.min_flow_l_min),
        ]
    elif isinstance(group.design, OrcDesign):
        low_c, high_c = group.design.source_range_c
        limits = [("t_hot_in_c", "Minimum", low_c), ("t_hot_in_c", "Maximum", high_c)]
    elif isinstance(group.design, TrackerDesign):
        limits = [("pointing_error_deg", "Acceptance", group.design.acceptance_deg)]
    for figure in figures:
        for channel, label, value in limits:
            if channel == figure.name and value is not None:
                figure.add_limit(label, value, label_above=label in ("Minimum", "Acceptance"))
    return figures


def evidence_figures(page: SitePage, alarm: Alarm) -> list[Figure]:
    """Of a common cause, those of its first asset; of a silence, those of the whole site."""
    window = _evidence_window(page, alarm)
    by_example = alarm.assets and alarm.kind not in (*_TRACKER_FAULTS, "data_missing")
    name = alarm.assets[0] if by_example else alarm.asset
    asset = page.plant.index.get(name)
    if asset is None:
        return _marked(output_figures(page, window), alarm, window)
    named = (alarm.evidence["channel"],) if alarm.evidence.get("channel") else ()
    usual = _EVIDENCE.get(alarm.kind, _CHANNELS[page.plant.kind_of(asset)])
    channels = (*named, *_ORC_CAUSES.get(alarm.cause or "", ()), *usual)
    figures = _marked(timeline_figures(page, asset, window, channels), alarm, window)
    # A diagnostic figure shows the present, which says nothing of a fault that is over.
    if alarm.kind in _DIAGNOSTICS and alarm.state != "cleared":
        diagnostics = diagnostic_figures(page, asset, [alarm])
        figures += [each for each in diagnostics if each.name == _DIAGNOSTICS[alarm.kind]]
    for figure in figures if by_example else ():
        figure.title = f"{name}: {figure.title}"
    return figures


def _evidence_window(page: SitePage, alarm: Alarm) -> Window:
    """From a day before the fault began, as far as a week allows."""
    since = alarm.evidence.get("since")
    since_us = from_datetime(datetime.fromisoformat(since)) if since else alarm.raised_us
    # An alarm on silence is raised after the last data.
    stop_us = max(page.clock_us, alarm.raised_us)
    if alarm.cleared_us is not None:
        stop_us = min(stop_us, alarm.cleared_us + 6 * HOUR_US)
    return Window(max(since_us - DAY_US, stop_us - _MAX_EVIDENCE_US), stop_us, page.zone)


def _marked(timelines: list[Figure], alarm: Alarm, window: Window) -> list[Figure]:
    for figure in timelines if alarm.raised_us >= window.start_us else ():
        figure.add_moment("Raised", float(axis_time([alarm.raised_us], window.zone)[0]))
    return timelines[:_MAX_EVIDENCE_FIGURES]
