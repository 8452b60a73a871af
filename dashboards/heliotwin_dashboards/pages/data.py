"""Whether the readings arrive, and what is wrong with those that are set aside."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from heliotwin_dashboards.influxql import Source
from heliotwin_dashboards.layout import page, site_variable
from heliotwin_dashboards.open_alarms import LONG_TEXT
from heliotwin_dashboards.pages.site import TOTALS
from heliotwin_dashboards.panels import Panel, bars, lines, site_lines, states, table

_ONLINE = {"0": ("Offline", "red"), "1": ("Online", "blue")}
_LIVE_ONLY = "Written by `heliotwin serve`; a replay has none."
_DATA_ALARMS = '"kind" =~ /^(data_missing|sensor_fault)$/'


def build() -> Dashboard:
    return page(
        "data",
        [*_readings(), *_gateways(), _twin()],
        variables=[site_variable()],
        alarms=Source.of("alarm_event").only(_DATA_ALARMS),
    )


def _readings() -> list[list[Panel]]:
    rejected = Source.of("rejected")
    shares = {"Assets reporting": 'mean("reporting")'}
    counts = {"Counted": 'sum("rows")', "Too late for the totals": 'sum("uncounted_rows")'}
    reasons = {"Rows": 'sum("rows")', "Latest example": 'last("detail")'}
    return [
        [
            site_lines("Coverage", "percentunit", TOTALS.over_time(shares)).min(0).max(1),
            bars("Readings", "suffix: rows", TOTALS.over_time(counts)),
        ],
        [
            bars(
                "Rejected rows",
                "suffix: rows",
                rejected.over_time({"Rows": 'sum("rows")'}, "reason"),
            ).no_value("None rejected"),
            table(
                "Why they were rejected",
                rejected.rows(reasons, "reason"),
                {"Latest example": LONG_TEXT},
                largest_first="Rows",
                empty="None rejected",
            ),
        ],
    ]


def _gateways() -> list[list[Panel]]:
    gateways = Source.of("gateway")

    def largest(title: str, unit: str, name: str) -> Panel:
        target = gateways.over_time({title: f'max("{name}")'}, "gateway")
        return lines(title, unit, target, _LIVE_ONLY).min(0)

    online = gateways.over_time({"Online": 'min("online")'}, "gateway")
    return [
        [states("Gateways", online, _ONLINE, _LIVE_ONLY).height(5)],
        [
            largest("Since the last frame", "s", "silent_s"),
            largest("Waiting in the spool", "bytes", "spool_bytes"),
            largest("Dropped from a full spool", "suffix: rows", "dropped_rows"),
            largest("Failing devices", "suffix: devices", "failing_devices"),
        ],
    ]


def _twin() -> list[Panel]:
    twin = Source.of("twin")
    lost = {"Dropped by a full outbox": 'max("dropped_lines")', "Refused": 'max("refused_lines")'}
    return [
        lines(title, unit, twin.over_time(columns), _LIVE_ONLY).min(0)
        for title, unit, columns in (
            ("Since the twin's last input", "s", {"Silence": 'max("silent_s")'}),
            ("Waiting for InfluxDB", "bytes", {"Outbox": 'max("outbox_bytes")'}),
            ("Not stored since the service started", "suffix: points", lost),
        )
    ]
