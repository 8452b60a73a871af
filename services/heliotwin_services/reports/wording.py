"""A report's figures as people read them, on a page or in a terminal."""

from collections.abc import Iterator
from math import isnan
from typing import NamedTuple

from heliotwin.accounts.losses import NO_ALARM
from heliotwin.accounts.terms import EEVC_USES
from heliotwin_services.checking.words import aligned, printable
from heliotwin_services.console.formats import UNKNOWN, quantity
from heliotwin_services.console.words import ALARMS
from heliotwin_services.reports.report import Loss, Report

CAUSE_NAMES: dict[str, str] = {
    **{str(kind): name for kind, name in ALARMS.items()},
    "": "All faults",
    NO_ALARM: "Outside any alarm",
}


class Headline(NamedTuple):
    label: str
    value: str
    detail: str = ""


def energy(kwh: float) -> str:
    return quantity(kwh * 1000, "Wh")


def percent(share: float) -> str:
    return UNKNOWN if isnan(share) else f"{100 * share:z.1f}\u00a0%".replace("-", "−")


def money(amount: float, currency: str) -> str:
    if isnan(amount):
        return UNKNOWN
    return f"{amount:z,.{0 if abs(amount) >= 1000 else 2}f}".replace("-", "−") + f"\u00a0{currency}"


def headlines(report: Report) -> list[Headline]:
    """Those that the readings tell."""
    total, currency = report.total, report.economics.currency

    def parts(*pairs: tuple[str, str]) -> str:
        return ", ".join(text.format(value) for text, value in pairs if value != UNKNOWN)

    eevc = {use: quantity(total[f"eevc_{use}"], "") for use in EEVC_USES}
    lost = report.loss("")
    orc = "ORC {} net" if "orc_pump_kwh" in report.records.totals else "ORC {}"
    every = [
        Headline(
            "Electricity",
            energy(total["electricity_kwh"]),
            parts(
                ("cells {} DC", energy(total["cells_kwh"])),
                (orc, energy(total["orc_kwh"])),
            ),
        ),
        Headline(
            "Heat",
            energy(total["heat_kwh"]),
            parts(("{} usable, above 40\u00a0°C", energy(total["usable_heat_kwh"]))),
        ),
        Headline("Value of the output", money(total["value"], currency), _at_prices(report)),
        Headline(
            "Lost to faults",
            money(lost.value, currency),
            parts(
                ("{} electric", energy(lost.electricity_kwh)), ("{} heat", energy(lost.heat_kwh))
            ),
        ),
        Headline("Performance ratio", percent(total["performance_ratio"]), "of the cells' rating"),
        Headline("Availability", percent(total["availability"]), "of receivers' sunlit hours"),
        Headline(
            "Data coverage",
            percent(total["coverage"]),
            parts(("{} in daylight", percent(total["daylight_coverage"]))),
        ),
        Headline("Direct irradiation", quantity(total["dni_kwh_m2"], "kWh/m²")),
        Headline(
            "Exergy from the field",
            energy(total["exergy_kwh"]),
            parts(("{} of the sunlight's", percent(total["exergy_efficiency"]))),
        ),
        Headline(
            f"EEVC, {EEVC_USES[0]}",
            eevc[EEVC_USES[0]],
            parts(*((f"{use} {{}}", eevc[use]) for use in EEVC_USES[1:])),
        ),
    ]
    if isnan(total["dni_kwh_m2"]):
        every.append(Headline("Global irradiation", quantity(total["ghi_kwh_m2"], "kWh/m²")))
    return [each for each in every if each.value != UNKNOWN]


def loss_cells(loss: Loss, currency: str) -> tuple[str, str, str, str]:
    amounts = energy(loss.electricity_kwh), energy(loss.heat_kwh), money(loss.value, currency)
    return CAUSE_NAMES[loss.cause], *amounts


def to_text(report: Report) -> str:
    return "".join(f"{line}\n" for line in _lines(report))


def _lines(report: Report) -> Iterator[str]:
    yield f"Site {report.plant.site.id}, {report.period.title} ({report.plant.site.timezone})\n"
    yield from aligned(headlines(report))
    if report.losses:
        yield ""
        rows = [loss_cells(loss, report.economics.currency) for loss in report.losses]
        yield from aligned([("Lost to", "Electricity", "Heat", "Value"), *rows])
    yield ""
    yield from map(printable, report.notes)


def _at_prices(report: Report) -> str:
    return "at the plant's prices" if report.economics.has_prices else "at example prices"
