"""What the API takes and gives. Fields may be added; none may go or change its meaning."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from heliotwin.alarms.alarm import AlarmKind, Change, Severity, State
from heliotwin.channels import Kind

MAX_NAME_LENGTH = 80
MAX_NOTE_LENGTH = 2000
DEFAULT_HOURS = 8
MAX_HOURS = 366 * 24

Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
ConditionWord = Literal[
    "ok", "learning", "no_data", "stale", "maintenance", "shelved", "info", "warning", "critical"
]


class Problem(BaseModel):
    detail: str = Field(description="What is wrong, in plain words.")


class SiteRecord(BaseModel):
    id: str
    timezone: str
    data_time: Time | None = Field(description="How far the twin has judged the readings.")
    assets: int
    open_alarms: int


class AlarmRecord(BaseModel):
    """One fault."""

    model_config = ConfigDict(extra="allow")

    id: str
    site: str
    asset: str = Field(description="For a common cause: the tracker, the gateway or the site.")
    kind: AlarmKind
    cause: str | None
    severity: Severity
    state: State
    raised_at: Time = Field(description="The data time at which the twin decided.")
    cleared_at: Time | None
    summary: str
    evidence: dict[str, Any] = Field(
        description="`since` and `text`; where they apply, `channel`, `measured`, `expected`, "
        "`unit` and `forecast`."
    )
    action: str = Field(description="What to do.")
    loss_w: float
    revision: int = Field(description="Rises with each event of this alarm.")
    acknowledged_by: str | None
    shelved_until: Time | None
    assets: list[str] = Field(description="The assets that a common cause affects.")
    consequences: list[dict[str, Any]] = Field(description="Findings that this fault explains.")


class AssetRecord(BaseModel):
    id: str
    kind: Kind
    type: str | None = Field(description="A receiver's type in the plant file.")
    tracker: str | None
    condition: ConditionWord
    learning: bool
    last_seen: Time | None
    maintenance_until: Time | None
    values: dict[str, float | str] = Field(
        description="The newest judged reading: measured, `expected_*` and derived values."
    )


class AuditRecord(BaseModel):
    number: int = Field(description="Rises in the order of recording.")
    at: Time
    change: Change
    asset: str
    alarm: str | None = Field(description="The alarm's id; null for an action on an asset.")
    summary: str | None
    by: str | None = Field(description="Null where the twin itself acted.")
    note: str


def printable(text: str) -> str:
    """`text` without the control characters that a terminal or a mail header would obey."""
    return "".join(c for c in text if c in "\n\t" or not (c < " " or "\x7f" <= c <= "\x9f")).strip()


class Remark(BaseModel):
    """Who acts, and why. Both go into the audit trail."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    by: Annotated[str, Field(max_length=MAX_NAME_LENGTH)] = Field(
        "", description="Else the name given at sign-in, else `anonymous`."
    )
    note: Annotated[str, Field(max_length=MAX_NOTE_LENGTH), AfterValidator(printable)] = ""


class TimedRemark(Remark):
    """Give `until` or `hours`; with neither, it is 8 hours."""

    until: datetime | None = Field(None, description="In site time, unless it has an offset.")
    hours: float | None = Field(None, gt=0, le=MAX_HOURS)

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if self.until is not None and self.hours is not None:
            raise ValueError("give until or hours, not both")
        return self
