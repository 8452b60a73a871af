"""Where a tracker should point, and the light that a pointing error costs."""

from pydantic import Field

from heliotwin.settings import Settings


class TrackerDesign(Settings):
    axes: int = Field(default=2, ge=1, le=2)
    acceptance_deg: float = Field(default=0.5, gt=0, le=90)
