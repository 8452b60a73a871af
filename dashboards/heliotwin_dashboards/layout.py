"""What every dashboard has: variables, links to the others, alarms as annotations, and a grid."""

from collections.abc import Sequence
from itertools import count

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.models import dashboard as models

from heliotwin_dashboards.influxql import DATASOURCE, Source, Target, plain, where
from heliotwin_dashboards.panels import Panel

TITLES = {
    "fleet": "Fleet",
    "site": "Site overview",
    "receiver": "Receiver",
    "tracker": "Trackers",
    "orc": "ORC and tank",
    "alarms": "Alarms",
    "data": "Gateways and data quality",
}
_GRID_COLUMNS = 24


def page(
    name: str,
    rows: Sequence[Sequence[Panel]],
    *,
    variables: Sequence[dashboard.QueryVariable],
    alarms: Source,
    since: str = "now-24h",
) -> dashboard.Dashboard:
    """The panels of a row share its width. `alarms` are the events to mark on the plots."""
    board = (
        dashboard.Dashboard(TITLES[name])
        .uid(f"heliotwin-{name}")
        .tags(["heliotwin"])
        .time(since, "now")
        .refresh("1m")
        .tooltip(models.DashboardCursorSync.CROSSHAIR)
        .variables(list(variables))
        .links([_link(name, other) for other in TITLES if other != name])
        .annotation(_annotation(alarms))
    )
    ids = count(1)
    for row in rows:
        for panel in row:
            board.with_panel(panel.id(next(ids)).span(_GRID_COLUMNS // len(row)))
    return board


def site_variable() -> dashboard.QueryVariable:
    return _variable("site", "Site", f'FROM "site_totals" WITH KEY = "site" {where()}')


def asset_variable(label: str, *measurements: str) -> dashboard.QueryVariable:
    listed = ", ".join(f'"{name}"' for name in measurements)
    return _variable("asset", label, f'FROM {listed} WITH KEY = "asset" {where("site")}')


def any_of(variable: dashboard.QueryVariable) -> dashboard.QueryVariable:
    """Let a variable take several values, and start with all."""
    everything = models.VariableOption(selected=True, text=["All"], value=["$__all"])
    return variable.multi(True).include_all(True).current(everything)


def _variable(name: str, label: str, clause: str) -> dashboard.QueryVariable:
    # Without a time condition, InfluxDB 3 lists only the last day's values.
    query = f"SHOW TAG VALUES {clause}"
    return (
        dashboard.QueryVariable(name)
        .label(label)
        .datasource(DATASOURCE)
        .query(query)
        .definition(query)
        .refresh(models.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(models.VariableSort.NATURAL_ASC)
    )


def _link(origin: str, name: str) -> dashboard.DashboardLink:
    # Only the site goes along: an asset of one page is none of another's.
    site = "" if "fleet" in (origin, name) else "?${site:queryparam}"
    return (
        dashboard.DashboardLink(TITLES[name])
        .type(models.DashboardLinkType.LINK)
        .icon("dashboard")
        .url(f"/d/heliotwin-{name}{site}")
        .keep_time(True)
    )


def _annotation(events: Source) -> dashboard.AnnotationQuery:
    # Grafana drops a row with a null in it, and shows the text as HTML. So these columns are never
    # empty, and none holds what an operator typed.
    columns = plain(summary="summary", asset="asset", kind="kind", change="change")
    query = events.only("\"change\" != 'updated'").rows(columns, newest=500).query
    mapping = {"titleColumn": "asset", "textColumn": "summary", "tagsColumn": "kind,change"}
    return (
        dashboard.AnnotationQuery()
        .name("Alarms")
        .datasource(DATASOURCE)
        .enable(True)
        .icon_color("orange")
        .target(Target(query, {"refId": "Anno", "fromAnnotations": True, **mapping}))
    )
