"""What a plant will ask of InfluxDB. `docs/influxdb.md` says how the sizes were found."""

from dataclasses import dataclass

from heliotwin.accounts.totals import PERIOD_S
from heliotwin.channels import Kind
from heliotwin.plant.plant import Plant

# Compacted on disk, for an asset that reports all its channels by day and night.
_POINT_BYTES: dict[Kind, float] = {
    "weather": 50,
    "tracker": 50,
    "receiver": 160,
    "tank": 30,
    "orc": 115,
}
_ROLLUP_BYTES = 75
_TOTALS_BYTES = 325
# A fifth of what InfluxDB 1 takes on two cores with 130,000 series, to leave room for a backlog.
_EASY_POINTS_PER_S = 2_000
_EASY_BYTES_PER_DAY = 3e9
_DEFAULT_MAX_TAG_VALUES = 100_000


@dataclass(frozen=True)
class StorageEstimate:
    """With no asset in alarm, and without I–V sweeps. `advice` is "" where there is none."""

    series: int
    points_per_s: float
    bytes_per_day: float
    advice: str


def estimate_storage(plant: Plant) -> StorageEstimate:
    rolled_up = plant.storage.receivers == "rollup"
    points_per_s, bytes_per_day = _load(plant, rolled_up=rolled_up)
    advice = []
    if not rolled_up and (points_per_s > _EASY_POINTS_PER_S or bytes_per_day > _EASY_BYTES_PER_DAY):
        fewer_per_s, fewer_bytes = _load(plant, rolled_up=True)
        if fewer_per_s < points_per_s / 2:
            advice.append(
                "Set `storage: {receivers: rollup}` in the plant file: it stores each receiver's "
                f"{plant.storage.rollup_s / 60:g}-minute means, and every reading only while it is "
                f"in alarm, for {fewer_per_s:,.0f} points a second and {fewer_bytes / 1e9:.1f} GB "
                "a day."
            )
    if max(map(len, plant.assets.values())) > _DEFAULT_MAX_TAG_VALUES:
        advice.append(
            f"InfluxDB 1 refuses over {_DEFAULT_MAX_TAG_VALUES:,} assets of a kind unless "
            "max-values-per-tag and max-series-per-database are 0."
        )
    return StorageEstimate(len(plant.ids) + 1, points_per_s, bytes_per_day, " ".join(advice))


def _load(plant: Plant, *, rolled_up: bool) -> tuple[float, float]:
    """Points a second, and bytes a day."""
    streams = [(1 / PERIOD_S, float(_TOTALS_BYTES))]
    for kind, assets in plant.assets.items():
        if kind == "receiver" and rolled_up:
            period_s = max(plant.storage.rollup_s, plant.sample_period_s)
            streams.append((len(assets) / period_s, _ROLLUP_BYTES))
        else:
            streams.append((len(assets) / plant.sample_period_s, _POINT_BYTES[kind]))
    return sum(rate for rate, _ in streams), 86_400 * sum(rate * size for rate, size in streams)
