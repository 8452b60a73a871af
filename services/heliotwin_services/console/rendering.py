"""Renders templates. All that they print is escaped."""

import hashlib
import re
import time
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from fastapi import Depends, Query, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from heliotwin.alarms.alarm import Alarm
from heliotwin.times import HOUR_US
from heliotwin_services.api import schemas
from heliotwin_services.api.conditions import Condition, Survey
from heliotwin_services.api.lookup import Site
from heliotwin_services.console import formats, static_files, verdict, words
from heliotwin_services.console.figures.timelines import Window
from heliotwin_services.stores.history import AuditEntry

ROWS_A_PAGE = 50

Hours = Annotated[int, Query(ge=1, le=30 * 24)]
PageNumber = Annotated[int, Query(ge=1, le=1_000_000, alias="page")]

_UTC_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z")

_templates = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_templates.globals |= {"words": words, "static": static_files, "limits": schemas}
_templates.filters |= {
    "quantity": formats.quantity,
    "loss": formats.loss,
    "reading": formats.reading,
    "figure_of": formats.figure_of,
    "counted": formats.counted,
    "duration": formats.duration,
    "condition": lambda alarm: Condition.of_alarm(alarm).word,
}


def render(template: str, status_code: int = 200, **context: Any) -> HTMLResponse:
    return HTMLResponse(_templates.get_template(template).render(context), status_code)


@dataclass(frozen=True)
class Paging:
    """Page `number` of `total` rows; a number past the end means the last page."""

    total: int
    number: int

    @property
    def rows(self) -> slice:
        start = min(self.number - 1, max(self.total - 1, 0) // ROWS_A_PAGE) * ROWS_A_PAGE
        return slice(start, min(start + ROWS_A_PAGE, self.total))

    @property
    def shown(self) -> int:
        return int(self.rows.start) // ROWS_A_PAGE + 1


class SitePage:
    """What every page of a site has: templates know it as `page`."""

    def __init__(self, handle: Site, request: Request) -> None:
        self.site, self.plant, self._request = handle, handle.plant, request
        self.survey, self.now_us = Survey(handle), time.time_ns() // 1000
        self.zone = ZoneInfo(self.plant.site.timezone)
        self.clock_us = self.survey.health.clock_us or self.now_us
        self.root = f"/sites/{self.plant.site.id}/"
        self.user: str = request.state.user
        self.has_siblings = len(request.app.state.sites) > 1
        self.verdict = verdict.verdict_on(self.survey, self.now_us)
        self.freshness = verdict.freshness(self.survey, self.now_us)

    def render(self, template: str, **context: Any) -> HTMLResponse:
        """Most refreshes find nothing new, and then cost a phone no data."""
        response = render(template, page=self, **context)
        tag = f'W/"{hashlib.sha256(response.body).hexdigest()[:24]}"'
        if self._request.headers.get("if-none-match") == tag:
            response = HTMLResponse(status_code=304)
        response.headers.update({"ETag": tag, "Cache-Control": "private, no-cache"})
        return response

    def trail(
        self,
        *,
        asset: str | None = None,
        alarm: str | None = None,
        before: int | None = None,
        limit: int = ROWS_A_PAGE,
    ) -> list[AuditEntry]:
        """Without the twin's updates of an alarm's figures, which would bury what people did."""
        return self.site.history.audit(
            asset=asset, alarm=alarm, before=before, without="updated", limit=limit
        )

    def last(self, hours: int) -> Window:
        return Window(self.clock_us - hours * HOUR_US, self.clock_us, self.zone)

    def time(self, moment: int | str | None, *pattern: str) -> str:
        return formats.site_time(moment, self.zone, *pattern)

    def in_site_time(self, text: str, count: int = 0) -> str:
        """The twin writes its times in UTC. `count` limits how many are rewritten."""
        return _UTC_TIME.sub(lambda found: self.time(found[0]), text, count)

    def alarm_path(self, alarm: Alarm | str) -> str:
        return f"{self.root}alarms/{quote(alarm if isinstance(alarm, str) else alarm.id, safe='')}"

    def changed(self, **parameters: object) -> str:
        """A link to this page with other parameters, from its first rows; None drops one."""
        merged = {**self._request.query_params, "page": None, **parameters}
        return "?" + urlencode({name: each for name, each in merged.items() if each is not None})


Page = Annotated[SitePage, Depends()]
