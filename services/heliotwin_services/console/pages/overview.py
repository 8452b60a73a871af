"""A site at a glance."""

from fastapi import APIRouter, Response

from heliotwin_services.console.field_map import field_zones
from heliotwin_services.console.outputs import output_figures
from heliotwin_services.console.rendering import Hours, Page
from heliotwin_services.console.tiles import output_tiles

router = APIRouter()

MAX_ALARMS = 4


@router.get("/sites/{site}/")
def overview(page: Page, hours: Hours = 24) -> Response:
    return page.render(
        "overview.html",
        hours=hours,
        tiles=output_tiles(page),
        alarms=page.survey.open_alarms[:MAX_ALARMS],
        zones=field_zones(page.survey, page.site.history),
        counts=page.survey.counts(),
        figures=output_figures(page, page.last(hours)),
    )
