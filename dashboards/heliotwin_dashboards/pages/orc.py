"""The ORCs within their envelope, and the tanks that feed them."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from heliotwin_dashboards.influxql import Source, against_expected, means
from heliotwin_dashboards.layout import any_of, asset_variable, page, site_variable
from heliotwin_dashboards.open_alarms import open_alarms_table
from heliotwin_dashboards.panels import Panel, lines, states

_ORCS = Source.of("orc", "asset")
_RUNNING = {"0": ("Stopped", "gray"), "1": ("Running", "blue")}
_UA = "What the exchanger passes for each kelvin. It falls below the expected value with fouling."


def build() -> Dashboard:
    source = means(t_hot_in_c="Source", source_min_c="Lower limit", source_max_c="Upper limit")
    envelope = lines(
        "Operating point against the envelope",
        "celsius",
        _ORCS.over_time(source, "asset"),
        "The source's temperature, and the range that the plant file gives for it.",
    )
    tanks = Source.of("tank", "asset").over_time(means(t_top_c="Top", t_bottom_c="Bottom"), "asset")
    running = _ORCS.over_time({"Running": 'last("running")'}, "asset")
    return page(
        "orc",
        [
            [open_alarms_table("asset").height(5)],
            [states("Running", running, _RUNNING).height(5)],
            [envelope, _compared("Load, of rated power", "percentunit", "load")],
            [
                _compared("Electricity", "watt", "p_el_w"),
                _compared("Cycle efficiency", "percentunit", "efficiency"),
                _compared("Expander efficiency", "percentunit", "expander_efficiency"),
            ],
            [
                _compared("Evaporator UA", "si:W/K", "ua_evap_w_k", _UA),
                _compared("Condenser UA", "si:W/K", "ua_cond_w_k", _UA),
            ],
            [lines("Tanks", "celsius", tanks)],
        ],
        variables=[site_variable(), any_of(asset_variable("ORCs and tanks", "orc", "tank"))],
        alarms=Source.of("alarm_event", "asset"),
    )


def _compared(title: str, unit: str, name: str, about: str = "") -> Panel:
    return lines(title, unit, _ORCS.over_time(against_expected(name), "asset"), about)
