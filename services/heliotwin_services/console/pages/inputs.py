"""Gateways, and input that was set aside."""

from fastapi import APIRouter, Response

from heliotwin_services.console.rendering import Page, PageNumber, Paging
from heliotwin_services.serve.handle import GatewayView

router = APIRouter()


@router.get("/sites/{site}/inputs")
def inputs(page: Page, number: PageNumber = 1) -> Response:
    gateways = [(gateway, _troubles(gateway)) for gateway in page.site.gateways()]
    gateways.sort(key=lambda each: (each[0].online, not each[1], each[0].id))
    paging = Paging(len(gateways), number)
    return page.render(
        "inputs.html",
        gateways=gateways[paging.rows],
        paging=paging,
        rejections=page.site.rejections(),
    )


def _troubles(gateway: GatewayView) -> list[str]:
    troubles = [f"{name}: {text}" for name, text in gateway.report.get("failing", {}).items()]
    if dropped := gateway.report.get("dropped_readings"):
        troubles.append(f"{dropped:,} readings were dropped from a full spool")
    return [*gateway.warnings, *troubles]
