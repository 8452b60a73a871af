"""The `notify:` section of a plant file."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, StringConstraints, field_validator, model_validator

from heliotwin.alarms.alarm import ALARM_KINDS, SEVERITIES, Alarm, Severity
from heliotwin.plant.document import suggest
from heliotwin.plant.plant import Plant
from heliotwin.plant.schema import Id
from heliotwin.settings import Settings


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


class Address(Settings):
    """A URL, or the variable or the file that holds it."""

    url: str | None = Field(default=None, repr=False)
    url_variable: str | None = None
    url_file: str | None = None

    @field_validator("url_variable", "url_file")
    @classmethod
    def _is_a_name(cls, name: str | None) -> str | None:
        if name and "://" in name:
            raise ValueError("this takes the name of a variable or a file, not the URL itself")
        return name

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(map(bool, (self.url, self.url_variable, self.url_file))) != 1:
            raise ValueError("give one of url, url_variable and url_file")
        return self


class Route(Address):
    name: Id
    kinds: Annotated[tuple[str, ...], BeforeValidator(_as_list), Field(min_length=1)] = ALARM_KINDS
    min_severity: Severity = "info"
    group_s: float = Field(default=30, ge=0, le=86_400)
    # Makes it an escalation: it hears only of alarms that nobody acknowledged for this long.
    escalate_after_min: float | None = Field(default=None, gt=0, le=10_080)
    on_clear: bool = True

    @field_validator("kinds")
    @classmethod
    def _are_known(cls, kinds: tuple[str, ...]) -> tuple[str, ...]:
        for kind in kinds:
            if kind not in ALARM_KINDS:
                raise ValueError(f"{kind!r} is not a kind of alarm; {suggest(kind, ALARM_KINDS)}")
        return kinds

    def wants(self, alarm: Alarm) -> bool:
        is_severe = SEVERITIES.index(alarm.severity) >= SEVERITIES.index(self.min_severity)
        return is_severe and alarm.kind in self.kinds


class Heartbeat(Address):
    every_s: float = Field(default=60, ge=0.1, le=86_400)


class NotifySettings(Settings):
    routes: list[Route] = Field(default_factory=list, max_length=50)
    heartbeat: Heartbeat | None = None
    # Where staff reach the console; each message ends with it.
    console_url: Annotated[str, StringConstraints(pattern=r"^https?://\S+$")] | None = None

    @field_validator("routes")
    @classmethod
    def _have_own_names(cls, routes: list[Route]) -> list[Route]:
        names = [route.name for route in routes]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two routes are named {name!r}")
        return routes


def notify_settings(plant: Plant) -> NotifySettings:
    """Checks the section, but does not look for the variables and files that it names."""
    return plant.document.section("notify", NotifySettings)
