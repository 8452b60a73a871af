"""The demo's plant and what goes wrong with it."""

from importlib.resources import files

from heliotwin.times import DAY_US, HOUR_US, MINUTE_US, to_datetime
from heliotwin_services.simulator import Scenario, parse_fault

_SOLAR_HOUR_NOW = 10
_LATITUDE = 35
# From before dawn, two days ago.
_HISTORY_US = 2 * DAY_US + 6 * HOUR_US
# The first day is for learning; the faults begin on the second.
FAULTS = (
    "T01-R2:iv_kink,at=29h,size=0.35,segments=3",
    "T03-R1:rth_rise/solder_voids,at=26h,over=8h,size=0.45",
    "ORC2:orc_off_design/condenser,at=26h,over=8h,size=0.55",
)


def plant_text(now_us: int) -> str:
    """The plant, at a made-up site where a visitor will see the sun for the next eight hours."""
    now = to_datetime(now_us)
    hours_ahead = (_SOLAR_HOUR_NOW - now.hour + 12) % 24 - 12
    latitude = _LATITUDE if 4 <= now.month <= 9 else -_LATITUDE
    # The signs of the Etc zones are the reverse of their offsets.
    zone = f"Etc/GMT{-hours_ahead:+d}"
    site = f"{{id: demo, latitude: {latitude}, longitude: {15 * hours_ahead}, timezone: {zone}}}"
    return f"site: {site}\n" + (files(__package__) / "plant.yaml").read_text(encoding="utf-8")


def scenario(now_us: int) -> Scenario:
    return Scenario(
        start_us=(now_us - _HISTORY_US) // MINUTE_US * MINUTE_US,
        faults=tuple(map(parse_fault, FAULTS)),
        climate="miami",
        cloudiness=0.25,
        storms=False,
    )
