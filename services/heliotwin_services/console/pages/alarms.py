"""The alarm list, an alarm's evidence, and the audit trail."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from heliotwin_services.api.lookup import NamedAlarm
from heliotwin_services.console.asset_figures import evidence_figures
from heliotwin_services.console.rendering import ROWS_A_PAGE, Page, PageNumber, Paging

router = APIRouter(prefix="/sites/{site}")

# These clear as soon as a repair shows. A reset would only blind the slow checks for days.
_CLEAR_AT_ONCE = (
    "coolant_flow_low",
    "over_temperature",
    "no_output",
    "tracker_stalled",
    "data_missing",
)


@router.get("/alarms")
def alarm_list(
    page: Page, show: Literal["open", "cleared"] = "open", number: PageNumber = 1
) -> Response:
    opened = page.survey.open_alarms
    lists = {"open": opened, "cleared": page.survey.alarms[len(opened) :]}
    paging = Paging(len(lists[show]), number)
    return page.render(
        "alarms.html", show=show, lists=lists, alarms=lists[show][paging.rows], paging=paging
    )


@router.get("/alarms/{alarm_id}")
def alarm_page(page: Page, alarm: NamedAlarm) -> Response:
    return page.render(
        "alarm.html",
        alarm=alarm,
        offers_reset=alarm.asset in page.plant.index and alarm.kind not in _CLEAR_AT_ONCE,
        figures=evidence_figures(page, alarm),
        trail=page.trail(alarm=alarm.id),
    )


@router.get("/log")
def audit_trail(
    page: Page, before: Annotated[int | None, Query(ge=0, lt=2**53)] = None
) -> Response:
    trail = page.trail(before=before, limit=ROWS_A_PAGE + 1)
    older = trail[ROWS_A_PAGE - 1].number if len(trail) > ROWS_A_PAGE else None
    return page.render("log.html", trail=trail[:ROWS_A_PAGE], before=before, older=older)
