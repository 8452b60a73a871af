"""What is open, what it costs, and who did what."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from heliotwin_dashboards.influxql import Source, plain
from heliotwin_dashboards.layout import page, site_variable
from heliotwin_dashboards.open_alarms import LONG_TEXT, SEVERITY, open_alarms_table
from heliotwin_dashboards.pages.site import TOTALS
from heliotwin_dashboards.panels import Panel, bars, site_lines, table

# The kinds of alarm that cost energy; a faulty sensor only seems to.
CAUSES = {
    "iv_kink": "Uneven light",
    "rth_rise": "Thermal resistance",
    "orc_off_design": "ORC off design",
    "optical_loss": "Optical loss",
    "coolant_flow_low": "Low flow",
    "over_temperature": "Over temperature",
    "no_output": "No output",
    "heat_loss": "Heat loss",
    "tracker_stalled": "Tracker stalled",
    "tracker_misaligned": "Tracker misaligned",
}
_OF_ORCS = ("orc_off_design", "no_output")
_OF_RECEIVERS = tuple(kind for kind in CAUSES if kind != "orc_off_design")


def build() -> Dashboard:
    counts = {"Open": 'max("open_alarms")', "Critical": 'max("critical_alarms")'}
    events = plain(
        change="Change",
        severity="Severity",
        asset="Asset",
        summary="What",
        by="By",
        note="Note",
    )
    trail = table(
        "Audit trail",
        Source.of("alarm_event").only("\"change\" != 'updated'").rows(events, newest=1000),
        {"Severity": SEVERITY, "What": LONG_TEXT},
        "The latest 1,000 changes. Where nobody is named, the twin acted.",
    )
    return page(
        "alarms",
        [
            [open_alarms_table().height(10)],
            [
                site_lines("Alarms open", "none", TOTALS.over_time(counts)).decimals(0).min(0),
                _losses("ORC electricity lost", "orc_electric", _OF_ORCS),
            ],
            [
                _losses("PV electricity lost", "electric", _OF_RECEIVERS),
                _losses("Heat lost", "heat", _OF_RECEIVERS),
            ],
            [trail.height(12)],
        ],
        variables=[site_variable()],
        alarms=Source.of("alarm_event"),
        since="now-2d",
    )


def _losses(title: str, output: str, kinds: tuple[str, ...]) -> Panel:
    columns = {CAUSES[kind]: f'sum("lost_{kind}_{output}_kwh")' for kind in kinds}
    about = "What healthy assets on sun would have given, less what those in alarm gave."
    return bars(title, "kwatth", TOTALS.over_time(columns), about)
