"""The keys of a plant file."""

from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import ConfigDict, Field, StringConstraints, field_validator

from heliotwin.settings import Settings

ID_PATTERN = r"[A-Za-z0-9_-]{1,64}"
Id = Annotated[str, StringConstraints(pattern=f"^{ID_PATTERN}$")]


class Site(Settings):
    id: Id
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    altitude_m: float = Field(default=0, ge=-500, le=9000)
    timezone: str = "UTC"

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone such as Europe/Vienna") from None
        return name


class Storage(Settings):
    """`rollup` stores receivers as means over `rollup_s`, and in full only while in alarm."""

    receivers: Literal["full", "rollup"] = "full"
    rollup_s: int = Field(default=900, ge=60, le=86_400)
    retention_days: float | None = Field(default=None, ge=1)


class Entry(Settings):
    """An item of an asset list. Its other keys are its design, which its own class checks."""

    model_config = ConfigDict(extra="allow")
    id: str


class WeatherEntry(Settings):
    id: str


class MountedReceiver(Settings):
    id: str
    type: str


class FixedReceiver(MountedReceiver):
    tilt_deg: float = Field(ge=0, le=180)
    azimuth_deg: float = Field(ge=0, le=360)


class TrackerEntry(Entry):
    receivers: list[MountedReceiver] = Field(default_factory=list)


class PlantFile(Settings):
    site: Site
    sample_period_s: float = Field(default=60, ge=0.1, le=3600)
    learn_days: float = Field(default=3, ge=0, le=366)
    late_after_s: float | None = Field(default=None, ge=0, le=86_400)
    storage: Storage = Storage()
    shard: int | None = Field(default=None, ge=0)
    receiver_types: dict[str, dict[str, Any]] = Field(default_factory=dict)
    weather: list[WeatherEntry] = Field(default_factory=list)
    trackers: list[TrackerEntry] = Field(default_factory=list)
    receivers: list[FixedReceiver] = Field(default_factory=list)
    tanks: list[Entry] = Field(default_factory=list)
    orcs: list[Entry] = Field(default_factory=list)
    # Checked by the packages that use them, through `Document.section`.
    columns: Any = None
    input: Any = None
    notify: Any = None
    economics: Any = None
