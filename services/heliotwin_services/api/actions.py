"""The routes that act. Each answers once its action is stored, with what it changed."""

import time
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Depends, HTTPException, Request

from heliotwin.alarms.actions import Action, ActionName
from heliotwin.errors import InputError
from heliotwin.times import HOUR_US, from_datetime
from heliotwin_services.api.bodies import SmallJsonRoute
from heliotwin_services.api.lookup import AssetIndex, NamedAlarm, Site, find_alarm
from heliotwin_services.api.queries import get_alarm, get_asset
from heliotwin_services.api.schemas import (
    DEFAULT_HOURS,
    MAX_HOURS,
    MAX_NAME_LENGTH,
    AlarmRecord,
    AssetRecord,
    Problem,
    Remark,
    TimedRemark,
    printable,
)

router = APIRouter(
    prefix="/sites/{site}",
    route_class=SmallJsonRoute,
    responses={
        409: {"model": Problem, "description": "The action does not apply in this state."},
        413: {"model": Problem, "description": "The body is too long."},
        503: {"model": Problem, "description": "The site cannot store the action now."},
    },
)


class _Desk:
    """Turns one request into an action on its site."""

    def __init__(self, handle: Site, request: Request) -> None:
        self._site = handle
        self._user: str = request.state.user
        self._now_us = time.time_ns() // 1000

    def on_alarm(self, name: ActionName, alarm_id: str, remark: Remark) -> AlarmRecord:
        self._act(name, alarm_id, remark)
        return get_alarm(find_alarm(self._site, alarm_id))

    def on_asset(self, name: ActionName, asset: int, remark: Remark) -> AssetRecord:
        self._act(name, self._site.plant.ids[asset], remark)
        return get_asset(self._site, asset)

    def _act(self, name: ActionName, target: str, remark: Remark) -> None:
        names = (" ".join(printable(each).split()) for each in (remark.by, self._user))
        by = next(filter(None, names), "anonymous")[:MAX_NAME_LENGTH]
        until_us = self._end_us(remark) if isinstance(remark, TimedRemark) else None
        try:
            self._site.act(Action(name, target, by, self._now_us, remark.note, until_us))
        except KeyError:
            raise HTTPException(409, f"{target} is no longer open.") from None
        except InputError as error:
            raise HTTPException(409, str(error)) from None
        except TimeoutError:
            raise HTTPException(503, "The site cannot store anything now: see /healthz.") from None

    def _end_us(self, remark: TimedRemark) -> int:
        start_us = max(self._now_us, self._site.health().clock_us or 0)
        if remark.until is None:
            return start_us + round((remark.hours or DEFAULT_HOURS) * HOUR_US)
        zone = remark.until.tzinfo or ZoneInfo(self._site.plant.site.timezone)
        until_us = from_datetime(remark.until.replace(tzinfo=zone))
        if until_us > start_us + MAX_HOURS * HOUR_US:
            raise HTTPException(422, "until: is more than a year ahead")
        return until_us


Desk = Annotated[_Desk, Depends()]


@router.post("/alarms/{alarm_id}/acknowledge")
def acknowledge(desk: Desk, alarm: NamedAlarm, remark: Remark | None = None) -> AlarmRecord:
    """Say that someone has taken the alarm on, which stops its escalation."""
    return desk.on_alarm("acknowledge", alarm.id, remark or Remark())


@router.post("/alarms/{alarm_id}/shelve")
def shelve(desk: Desk, alarm: NamedAlarm, remark: TimedRemark | None = None) -> AlarmRecord:
    """Set the alarm aside until a time. It comes back then if the fault is still there."""
    return desk.on_alarm("shelve", alarm.id, remark or TimedRemark())


@router.post("/alarms/{alarm_id}/unshelve")
def unshelve(desk: Desk, alarm: NamedAlarm, remark: Remark | None = None) -> AlarmRecord:
    """Bring a shelved alarm back now."""
    return desk.on_alarm("unshelve", alarm.id, remark or Remark())


@router.post("/assets/{asset}/start-maintenance")
def start_maintenance(
    desk: Desk, index: AssetIndex, remark: TimedRemark | None = None
) -> AssetRecord:
    """Open a maintenance window, in which the asset's alarms call nobody."""
    return desk.on_asset("start_maintenance", index, remark or TimedRemark())


@router.post("/assets/{asset}/end-maintenance")
def end_maintenance(desk: Desk, index: AssetIndex, remark: Remark | None = None) -> AssetRecord:
    """Close the asset's maintenance window now."""
    return desk.on_asset("end_maintenance", index, remark or Remark())


@router.post("/assets/{asset}/reset-baseline")
def reset_baseline(desk: Desk, index: AssetIndex, remark: Remark | None = None) -> AssetRecord:
    """Forget what the twin has learned of the asset and learn it anew, as after a repair."""
    return desk.on_asset("reset_baseline", index, remark or Remark())
