"""Whether a site is well, from its totals alone."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from heliotwin_dashboards.influxql import Source, means
from heliotwin_dashboards.layout import page, site_variable
from heliotwin_dashboards.open_alarms import details_link, open_alarms, open_alarms_table
from heliotwin_dashboards.panels import Panel, bars, figure, site_lines, table

TOTALS = Source.of("site_totals")
AVAILABILITY = 'sum("available_h") / sum("sunlit_h")'
_COMPARED = "Over the readings that have both a measured and an expected value."
_WHILE_HEATING = "While heat was expected: what warm coolant gives back at night is left out."


def of_expected(name: str) -> str:
    return f'sum("compared_{name}_kwh") / sum("compared_expected_{name}_kwh")'


def build() -> Dashboard:
    electricity = {"Receivers": 'sum("electric_kwh")', "ORCs": 'sum("orc_electric_kwh")'}
    heat = {"Heat": 'sum("heat_kwh")'}
    sunlight = means(dni_w_m2="Direct", ghi_w_m2="Global")
    return page(
        "site",
        [
            _figures(),
            [open_alarms_table().height(6)],
            [_power("PV electricity", "electric_w"), _power("Heat", "heat_w")],
            [
                _power("ORC electricity", "orc_electric_w"),
                site_lines("Sunlight", "Wm2", TOTALS.over_time(sunlight)),
            ],
            [
                bars("Electricity yield", "kwatth", TOTALS.over_time(electricity)),
                bars("Heat yield", "kwatth", TOTALS.over_time(heat)),
                _worst_assets(),
            ],
        ],
        variables=[site_variable()],
        alarms=Source.of("alarm_event"),
    )


def _figures() -> list[Panel]:
    def total(
        title: str, unit: str, expression: str, about: str = "", alert: str | None = None
    ) -> Panel:
        return figure(title, unit, TOTALS.rows({title: expression}), about, alert=alert)

    available = "Sunlit receiver-hours without a no-output or stalled-tracker alarm."
    while_heating = TOTALS.only('"compared_expected_heat_kwh" > 0').rows(
        {"Heat, of expected": of_expected("heat")}
    )
    return [
        total("Critical alarms", "none", 'last("critical_alarms")', alert="red"),
        total("Open alarms", "none", 'last("open_alarms")', alert="orange"),
        total("PV electricity", "kwatth", 'sum("electric_kwh")', "DC, from the receivers."),
        total("PV, of expected", "percentunit", of_expected("electric"), _COMPARED),
        total("Heat", "kwatth", 'sum("heat_kwh")'),
        figure("Heat, of expected", "percentunit", while_heating, _WHILE_HEATING),
        total("Availability", "percentunit", AVAILABILITY, available),
        total("Assets reporting", "percentunit", 'last("reporting")', "In the latest period."),
    ]


def _power(title: str, name: str) -> Panel:
    """An asset without a meter, or without an expectation, must not part the two lines."""
    measured = f'mean("{name}")'
    expected = f'{measured} + mean("compared_expected_{name}") - mean("compared_{name}")'
    return site_lines(title, "watt", TOTALS.over_time({"Measured": measured, "Expected": expected}))


def _worst_assets() -> Panel:
    columns = {
        "Loss": 'sum("loss_w")',
        "Alarms": 'count("open")',
        "Details": 'last("asset_kind")',
    }
    return table(
        "Worst assets",
        open_alarms().rows(columns, "asset"),
        {"Loss": {"unit": "watt"}, "Details": details_link(asset="asset")},
        "By the power that their open alarms cost.",
        largest_first="Loss",
        empty="No open alarm",
    )
