"""Whether the trackers are on sun."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from heliotwin_dashboards.influxql import Source, against_expected, means
from heliotwin_dashboards.layout import asset_variable, page, site_variable
from heliotwin_dashboards.open_alarms import open_alarms_table
from heliotwin_dashboards.panels import lines, link, states, table

_MODES = {
    "sensor": ("Sun sensor", "blue"),
    "program": ("Program", "purple"),
    "stow": ("Stow", "gray"),
}


def build() -> Dashboard:
    chosen = Source.of("tracker", "asset")
    errors = {"Mean error": 'mean("pointing_error_deg")', "Largest": 'max("pointing_error_deg")'}
    ranking = table(
        "All trackers",
        Source.of("tracker").rows(errors, "asset"),
        {
            "asset": link("Show this tracker", "tracker", asset="asset"),
            **{name: {"unit": "degree", "decimals": 2} for name in errors},
        },
        largest_first="Mean error",
    )
    pointing = lines(
        "Pointing error",
        "degree",
        chosen.over_time(means(pointing_error_deg="Error"), "asset"),
        "The angle to the computed sun, while it is up and the tracker is not stowed.",
    )
    angles = [
        lines(title, "degree", chosen.over_time(against_expected(name), "asset"))
        for name, title in (
            ("azimuth_deg", "Azimuth"),
            ("elevation_deg", "Elevation"),
            ("rotation_deg", "Rotation (one axis)"),
        )
    ]
    return page(
        "tracker",
        [
            [open_alarms_table("asset").height(5)],
            [ranking, pointing],
            [states("Mode", chosen.over_time({"Mode": 'last("mode")'}, "asset"), _MODES).height(6)],
            angles,
        ],
        # No "All": a field may have thousands, and the ranking leads to the ones that matter.
        variables=[site_variable(), asset_variable("Trackers", "tracker").multi(True)],
        alarms=Source.of("alarm_event", "asset"),
    )
