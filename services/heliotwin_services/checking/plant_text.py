"""A plant file in words."""

from collections.abc import Iterator

from heliotwin.economics.settings import economics_of
from heliotwin.physics.receivers import MODELS
from heliotwin.plant.plant import Group, Plant
from heliotwin_services.checking.words import KIND_NAMES, aligned, counted, id_range, listed
from heliotwin_services.notify.settings import notify_settings
from heliotwin_services.stores.influx import estimate_storage

_MAX_GROUPS = 30


def describe_plant(plant: Plant) -> Iterator[str]:
    site = plant.site
    north, east = "NS"[site.latitude < 0], "EW"[site.longitude < 0]
    yield (
        f"Site {site.id}: {abs(site.latitude):g}° {north}, {abs(site.longitude):g}° {east}, "
        f"{site.altitude_m:g} m, {site.timezone}"
    )
    learning = f"baselines learned over {plant.learn_days:g} days"
    yield (
        f"A reading every {plant.sample_period_s:g} s; "
        f"{learning if plant.learn_days else 'design values are used as they are'}"
    )
    yield f"\n{counted(len(plant.ids), 'asset')}"
    yield from aligned([_group(plant, group) for group in plant.groups[:_MAX_GROUPS]])
    if len(plant.groups) > _MAX_GROUPS:
        yield f"  and {len(plant.groups) - _MAX_GROUPS:,} more designs"


def describe_outputs(plant: Plant) -> Iterator[str]:
    routes = [route.name for route in notify_settings(plant).routes]
    yield f"\nNotifications: {listed(routes) or 'no routes, so nobody is told of alarms'}"
    economics = economics_of(plant)
    prices = f"in {economics.currency}" if economics.has_prices else "none, so reports use examples"
    yield f"Prices: {prices}"
    estimate = estimate_storage(plant)
    size, unit = estimate.bytes_per_day / 1e6, "MB"
    if size >= 1000:
        size, unit = size / 1000, "GB"
    rate = estimate.points_per_s
    yield (
        f"InfluxDB: about {estimate.series:,} series, {rate:,.{0 if rate >= 10 else 2}f} points "
        f"a second and {size:.3g} {unit} of disk a day"
    )
    if estimate.advice:
        yield f"  {estimate.advice}"


def _group(plant: Plant, group: Group) -> tuple[str, str]:
    what = KIND_NAMES[group.kind]
    if group.kind == "receiver":
        model = next(name for name in MODELS if isinstance(group.design, MODELS[name]))
        what += f" of type {group.name} ({model})"
    return what, id_range(plant.ids[group.assets.start : group.assets.stop])
