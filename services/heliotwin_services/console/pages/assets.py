"""The list of assets, and a page for each."""

from typing import Annotated, Literal

import numpy as np
from fastapi import APIRouter, Query, Response

from heliotwin.channels import Kind
from heliotwin_services.api.conditions import Condition
from heliotwin_services.api.lookup import AssetIndex, find_alarm, find_asset
from heliotwin_services.api.records import asset_records
from heliotwin_services.api.schemas import AssetRecord, ConditionWord
from heliotwin_services.console import words
from heliotwin_services.console.asset_figures import diagnostic_figures, timeline_figures
from heliotwin_services.console.field_map import HEADLINE_CHANNELS
from heliotwin_services.console.rendering import ROWS_A_PAGE, Hours, Page, PageNumber, Paging

router = APIRouter(prefix="/sites/{site}")

_TRAIL_ENTRIES = 10


@router.get("/assets")
def asset_list(
    page: Page,
    search: Annotated[str, Query(max_length=200)] = "",
    kind: Kind | Literal[""] = "",
    condition: ConditionWord | Literal[""] = "",
    first: str = "",
    last: str = "",
    alarm: str = "",
    number: PageNumber = 1,
) -> Response:
    """The worst first. `first` and `last` bound a block of the field map, and `alarm` keeps
    the assets that a common cause lists."""
    survey = page.survey
    found = survey.find(kind or None, Condition[condition.upper()] if condition else None, search)
    if first and last:
        found = found[
            (found >= find_asset(page.site, first)) & (found <= find_asset(page.site, last))
        ]
    if alarm:
        listed = [page.plant.index.get(name, -1) for name in find_alarm(page.site, alarm).assets]
        found = found[np.isin(found, listed)]
    found = found[np.argsort(-survey.conditions[found], kind="stable")]
    paging = Paging(len(found), number)
    records = asset_records(survey, page.site.history, found[paging.rows])
    return page.render(
        "assets.html",
        assets=[(record, _headline_channel(record)) for record in records],
        paging=paging,
        chosen={"search": search, "kind": kind, "condition": condition},
        alarm=alarm,
        block=(first, last) if first and last else None,
    )


@router.get("/assets/{asset}")
def asset_page(page: Page, index: AssetIndex, hours: Hours = 24) -> Response:
    survey, history = page.survey, page.site.history
    carried = np.flatnonzero(page.plant.tracker_of == index)
    record, *receivers = asset_records(survey, history, np.r_[index, carried[:ROWS_A_PAGE]])
    alarms = [each for each in survey.open_alarms if record.id in (each.asset, *each.assets)]
    tracker, until_us = page.plant.tracker_of[index], survey.status.maintenance_until_us
    return page.render(
        "asset.html",
        shares_trackers_window=(
            tracker >= 0 and survey.in_maintenance[tracker] and until_us[tracker] == until_us[index]
        ),
        asset=record,
        receivers=[(receiver, _headline_channel(receiver)) for receiver in receivers],
        receiver_count=len(carried),
        alarms=alarms,
        hours=hours,
        channels=_channels(record),
        diagnostics=diagnostic_figures(page, index, alarms),
        figures=timeline_figures(page, index, page.last(hours)),
        in_full=history.keeps_in_full(record.kind),
        trail=page.trail(asset=record.id, limit=_TRAIL_ENTRIES),
    )


def _headline_channel(record: AssetRecord) -> str:
    channels = HEADLINE_CHANNELS[record.kind]
    return next((name for name in channels if name in record.values), channels[0])


def _channels(record: AssetRecord) -> list[str]:
    """Those with a measured or an expected value, in the order of their labels' list."""
    names = {name.removeprefix("expected_") for name in record.values}
    return [name for name in words.CHANNELS if name in names] + sorted(names - set(words.CHANNELS))
