"""Time inside the twin is whole microseconds since 1970, UTC."""

from datetime import UTC, datetime, timedelta

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US
# Earlier than any reading, yet safe to subtract from one.
NEVER_US = -(2**61)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def to_datetime(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=int(time_us))


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def to_iso(time_us: int) -> str:
    return to_datetime(time_us).isoformat().replace("+00:00", "Z")
