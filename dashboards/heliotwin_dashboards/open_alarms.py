"""The alarms that are open at the end of the time range, however long ago they were raised."""

from grafana_foundation_sdk.builders import table as tables

from heliotwin_dashboards.influxql import Source, plain
from heliotwin_dashboards.panels import Style, link, table, value_map

_FIELDS = "open asset_kind severity state summary action loss_w raised_at"
_PAGES = {"tank": "orc", "weather": "data", "other": "data"}

SEVERITY: Style = {
    "mappings": [
        value_map(
            {
                "critical": ("Critical", "red"),
                "warning": ("Warning", "orange"),
                "info": ("Info", "text"),
            }
        )
    ],
    "custom.cellOptions": {"type": "color-text"},
    "custom.width": 90,
}
LONG_TEXT: Style = {"custom.minWidth": 360, "custom.inspect": True}


def details_link(**columns: str) -> Style:
    """For a column "Details" that holds the asset's kind. A link reads a cell as it is shown, so
    the mapping turns the kind into its page."""
    pages = value_map({kind: (page, "text") for kind, page in _PAGES.items()})
    return {"mappings": [pages], **link("Open the asset", "${__data.fields.Details}", **columns)}


def open_alarms(*variables: str) -> Source:
    """Each alarm's highest revision: by time, an operator's action could follow its clearing."""
    fields = ", ".join(f'"{name}"' for name in _FIELDS.split())
    states = Source.of("alarm_state", *variables).clause
    latest = f'SELECT max("revision"), {fields} {states} GROUP BY "site", "asset", "id"'
    return Source(f'FROM ({latest}) WHERE "open" = 1')


def open_alarms_table(*variables: str) -> tables.Panel:
    columns = plain(
        severity="Severity",
        site="Site",
        asset="Asset",
        summary="What",
        loss_w="Loss",
        action="What to do",
        state="State",
        raised_at="Raised",
        asset_kind="Details",
    )
    styles = {
        "Severity": SEVERITY,
        "What": LONG_TEXT,
        "What to do": LONG_TEXT,
        "Loss": {"unit": "watt"},
        "Details": details_link(site="Site", asset="Asset"),
    }
    return table(
        "Open alarms",
        open_alarms(*variables).rows(columns),
        styles,
        "Open at the end of the time range, without those shelved or under maintenance. "
        "Acknowledge them in the console.",
        largest_first="Loss",
        empty="No open alarm",
    )
