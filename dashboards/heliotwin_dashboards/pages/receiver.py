"""One receiver against what it should do."""

from grafana_foundation_sdk.builders.dashboard import Dashboard
from grafana_foundation_sdk.models.common import VisibilityMode

from heliotwin_dashboards.influxql import Source, against_expected, means, plain
from heliotwin_dashboards.layout import asset_variable, page, site_variable
from heliotwin_dashboards.open_alarms import open_alarms_table
from heliotwin_dashboards.panels import curve, lines, with_unit

# The twin stores every curve with this many points.
CURVE_POINTS = 64


def build() -> Dashboard:
    receiver, sweeps, curves = (
        Source.of(name, "asset") for name in ("receiver", "iv_sweep", "iv_curve")
    )
    r_th = lines(
        "Thermal resistance",
        "suffix: K·cm²/W",
        receiver.over_time(against_expected("r_th_k_cm2_w", expected="Baseline")),
        "From cell to coolant inlet. The baseline is this receiver's own, at the same flow.",
    )
    temperatures = {
        **against_expected("t_cell_c", "Cell", "Cell, expected"),
        **means(t_out_c="Outlet", t_in_c="Inlet"),
    }
    latest_curve = curve(
        "Latest I–V curve",
        "amp",
        curves.rows(plain(v="Voltage", i="Current", healthy_i="Healthy"), newest=CURVE_POINTS),
        "Voltage",
        "volt",
        "The last usable sweep in the time range. A step in it means uneven light.",
    )
    kinks = lines(
        "Kink depth",
        "percentunit",
        sweeps.over_time(means(kink_depth="Deepest kink", mismatch_loss="Power lost")),
        "The step in the current as a share of Isc, and the share of power that it costs.",
    )
    kinks.show_points(VisibilityMode.ALWAYS).axis_soft_min(0).axis_soft_max(0.1)
    flows = means(flow_l_min="Volume flow", flow_kg_s="Mass flow")
    flow = lines("Coolant flow", "flowlpm", receiver.over_time(flows))
    return page(
        "receiver",
        [
            [open_alarms_table("asset").height(5)],
            [
                lines("Electricity", "watt", receiver.over_time(against_expected("p_dc_w"))),
                lines("Heat", "watt", receiver.over_time(against_expected("heat_w"))),
            ],
            [r_th, lines("Temperatures", "celsius", receiver.over_time(temperatures))],
            [latest_curve, kinks],
            [with_unit(flow, "Mass flow", "suffix: kg/s")],
        ],
        variables=[site_variable(), asset_variable("Receiver", "receiver")],
        alarms=Source.of("alarm_event", "asset"),
        since="now-2d",
    )
