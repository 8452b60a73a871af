"""The routes that read."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Request, Response

from heliotwin.alarms.alarm import State
from heliotwin.channels import Kind
from heliotwin.times import to_iso
from heliotwin_services.api.conditions import Condition, Survey, rank
from heliotwin_services.api.lookup import AssetIndex, NamedAlarm, Site, Sites
from heliotwin_services.api.records import asset_records
from heliotwin_services.api.schemas import (
    AlarmRecord,
    AssetRecord,
    AuditRecord,
    ConditionWord,
    SiteRecord,
)

router = APIRouter()

Limit = Annotated[int, Query(ge=1, le=5000)]
Position = Annotated[int, Query(ge=0, lt=2**53)]


@router.get("/sites")
def list_sites(sites: Sites) -> list[SiteRecord]:
    """The sites that this service runs."""
    return [
        SiteRecord(
            id=name,
            timezone=site.plant.site.timezone,
            data_time=None if (clock_us := site.health().clock_us) is None else to_iso(clock_us),
            assets=len(site.plant.ids),
            open_alarms=sum(alarm.state != "cleared" for alarm in site.alarms()),
        )
        for name, site in sites.items()
    ]


@router.get("/sites/{site}/alarms")
def list_alarms(handle: Site, state: Literal["open", State] | None = None) -> list[AlarmRecord]:
    """The open alarms by severity and loss, then the last 1,000 cleared."""
    return [
        AlarmRecord(**alarm.to_json())
        for alarm in rank(handle.alarms())
        if state in (None, alarm.state) or (state == "open" and alarm.state != "cleared")
    ]


@router.get("/sites/{site}/alarms/{alarm_id}")
def get_alarm(alarm: NamedAlarm) -> AlarmRecord:
    """Any alarm that the site has ever had."""
    return AlarmRecord(**alarm.to_json())


@router.get("/sites/{site}/assets")
def list_assets(
    handle: Site,
    request: Request,
    response: Response,
    kind: Kind | None = None,
    condition: ConditionWord | None = None,
    search: Annotated[str, Query(max_length=64, description="A part of the id.")] = "",
    offset: Position = 0,
    limit: Limit = 1000,
) -> list[AssetRecord]:
    """A page of assets. `X-Total-Count` gives how many match, and `Link` the next page."""
    survey = Survey(handle)
    found = survey.find(kind, Condition[condition.upper()] if condition else None, search)
    response.headers["X-Total-Count"] = str(len(found))
    if offset + limit < len(found):
        _link_next(request, response, offset=offset + limit)
    return asset_records(survey, handle.history, found[offset : offset + limit])


@router.get("/sites/{site}/assets/{asset}")
def get_asset(handle: Site, index: AssetIndex) -> AssetRecord:
    """One asset, with its newest values."""
    return asset_records(Survey(handle), handle.history, np.array([index]))[0]


@router.get("/sites/{site}/audit")
def list_audit_trail(
    handle: Site,
    request: Request,
    response: Response,
    asset: str | None = None,
    alarm: str | None = None,
    before: Annotated[int | None, Query(ge=0, lt=2**53, description="An entry's `number`.")] = None,
    limit: Limit = 1000,
) -> list[AuditRecord]:
    """Who did what, newest first. `Link` gives the next page."""
    entries = handle.history.audit(asset=asset, alarm=alarm, before=before, limit=limit + 1)
    if len(entries) > limit:
        _link_next(request, response, before=entries[limit - 1].number)
    return [AuditRecord(at=to_iso(entry.time_us), **vars(entry)) for entry in entries[:limit]]


def _link_next(request: Request, response: Response, **position: int) -> None:
    url = request.url.include_query_params(**position)
    response.headers["Link"] = f'<{url}>; rel="next"'
