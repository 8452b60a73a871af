"""Every site in one row each."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from heliotwin_dashboards.influxql import Source, means
from heliotwin_dashboards.layout import any_of, page, site_variable
from heliotwin_dashboards.open_alarms import open_alarms_table
from heliotwin_dashboards.pages.site import AVAILABILITY, TOTALS, of_expected
from heliotwin_dashboards.panels import Style, link, site_lines, table


def build() -> Dashboard:
    columns = {
        "Critical": 'last("critical_alarms")',
        "Open alarms": 'last("open_alarms")',
        "Being lost": 'last("alarm_loss_w")',
        "PV": 'sum("electric_kwh")',
        "Of expected": of_expected("electric"),
        "Heat": 'sum("heat_kwh")',
        "ORC": 'sum("orc_electric_kwh")',
        "Availability": AVAILABILITY,
    }
    styles: dict[str, Style] = {
        "site": link("Open the site", "site", site="site"),
        "Critical": _coloured_from_one("red"),
        "Open alarms": _coloured_from_one("orange"),
        "Being lost": {"unit": "watt"},
        **{name: {"unit": "kwatth"} for name in ("PV", "Heat", "ORC")},
        **{name: {"unit": "percentunit"} for name in ("Of expected", "Availability")},
    }
    sites = table(
        "Sites",
        TOTALS.rows(columns, "site"),
        styles,
        "A site with no reading in the time range is missing here, but its alarms are below.",
        largest_first="Open alarms",
    )
    return page(
        "fleet",
        [
            [sites],
            [open_alarms_table()],
            [
                site_lines("PV power", "watt", TOTALS.over_time(means(electric_w="DC"), "site")),
                site_lines("Heat", "watt", TOTALS.over_time(means(heat_w="Heat"), "site")),
            ],
        ],
        # "All" must also match a site that has been silent for the whole time range.
        variables=[any_of(site_variable()).all_value(".*")],
        alarms=Source.of("alarm_event"),
    )


def _coloured_from_one(colour: str) -> Style:
    steps = [{"value": None, "color": "text"}, {"value": 1, "color": colour}]
    return {
        "thresholds": {"mode": "absolute", "steps": steps},
        "color": {"mode": "thresholds"},
        "custom.cellOptions": {"type": "color-text"},
    }
