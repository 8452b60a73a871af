"""From a site's log to the rows of a fit: each receiver's reading with its sun and weather."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.channels import CHANNELS
from heliotwin.errors import InputError
from heliotwin.physics.aperture import aperture_light
from heliotwin.physics.receivers.base import Conditions, ReceiverModel
from heliotwin.physics.receivers.cooling import mass_flow_kg_s
from heliotwin.physics.sun import Sun, sun_position
from heliotwin.physics.tracker import TrackerDesign, aim, light_kept
from heliotwin.plant.plant import Group, Plant
from heliotwin.stream.rows import Rows, concatenate, latest_before, sort_and_merge
from heliotwin.stream.series import relax, series_of
from heliotwin_edge.records import Batch
from heliotwin_services.calibration.fitting import runs_of_rows
from heliotwin_services.calibration.receivers import Observations

# More than these would slow a fit without making it surer.
MAX_ASSETS = 32
MAX_RECEIVER_ROWS = 20_000
MAX_ORC_ROWS = 600
_DAY_US = 86_400_000_000
_HOUR_US = _DAY_US // 24
_FRESH_INTERVALS = 2.5
# Further off sun, a concentrator's light rests on the assumed shape of its acceptance curve.
_MIN_LIGHT_KEPT = 0.98
_BOUNDS = {name: bounds for channels in CHANNELS.values() for name, bounds in channels.items()}


def read_log(
    plant: Plant, groups: Sequence[Group], batches: Iterable[Batch]
) -> tuple[Rows, list[str]]:
    """The weather, an even sample of each group's assets and their trackers; and any warnings."""
    wanted = np.zeros(len(plant.ids) + 1, dtype=bool)  # the last stands for an unknown asset
    for group in groups:
        spread = np.linspace(group.assets[0], group.assets[-1], MAX_ASSETS).round().astype(int)
        wanted[spread] = wanted[plant.tracker_of[spread]] = True
    wanted[plant.assets["weather"]], wanted[-1] = True, False
    parts = []
    problems: dict[str, str] = {}
    for batch in batches:
        for problem in batch.problems:
            problems.setdefault(problem.reason, problem.detail)
        for table in batch.tables:
            asset = np.array([plant.index.get(name, -1) for name in table.asset_ids])[table.asset]
            parts.append(Rows(table.time_us, asset, dict(table.values)).take(wanted[asset]))
    rows = concatenate(parts)
    warnings = disbelieved(rows.values)
    rows = sort_and_merge(Rows(rows.time_us, rows.asset, plausible(rows.values)))
    return rows, [*warnings, *(f"rows set aside, such as {each}" for each in problems.values())]


def rows_of(rows: Rows, assets: range) -> Rows:
    own = rows.take(rows.of(assets))
    return Rows(own.time_us, own.asset, plausible(own.values))


def plausible(values: dict[str, Floats]) -> dict[str, Floats]:
    """Without what no working sensor reads, and without the channels that this leaves empty."""
    kept = {}
    for name, column in values.items():
        low, high = _BOUNDS.get(name, (-np.inf, np.inf))
        inside = (column >= low) & (column <= high)
        if inside.any():
            kept[name] = np.where(inside, column, np.nan)
    return kept


def disbelieved(values: dict[str, Floats]) -> list[str]:
    """A warning for each channel of which `plausible` would leave less than half."""
    warnings = []
    for name, column in values.items():
        low, high = _BOUNDS.get(name, (-np.inf, np.inf))
        outside = column[(column < low) | (column > high)]
        if 2 * len(outside) > np.isfinite(column).sum():
            warnings.append(
                f"{name} is left out where it lies outside {low:g} to {high:g}, as most of it "
                f"does ({outside[0]:g}, for one): check its unit"
            )
    return warnings


def orc_points(plant: Plant, rows: Rows) -> tuple[dict[str, Floats], Ints]:
    """An even sample of the rows with the machine at work, and their blocks."""
    idle = (rows.column("running") == 0) | (rows.column("p_el_w") <= 0)
    working = np.flatnonzero(~idle) if not idle.all() else np.arange(len(rows))
    rows = rows.take(working[:: len(working) // MAX_ORC_ROWS + 1])
    return rows.values, _blocks(plant, rows)


def observations(plant: Plant, model: ReceiverModel, rows: Rows, log: Rows) -> Observations:
    site = plant.site
    sun = sun_position(rows.time_us, site.latitude, site.longitude, site.altitude_m)
    daytime = np.flatnonzero(sun.elevation_deg > 0)
    if not len(daytime):
        raise InputError("every reading is at night: check the site's position and time zone")
    kept = daytime[_thinned(rows.take(daytime))]
    rows, sun = rows.take(kept), sun.take(kept)

    weather = {name: _weather(plant, log, name, rows.time_us) for name in CHANNELS["weather"]}
    tilt_deg, facing_deg, share = _orientation(plant, rows, log, sun)
    irradiances = (weather[f"{name}_w_m2"] for name in ("dni", "ghi", "dhi", "poa"))
    beam, diffuse, incidence_deg = aperture_light(sun, tilt_deg, facing_deg, *irradiances)
    if not model.uses_diffuse:
        beam = np.where(share >= _MIN_LIGHT_KEPT, beam * share, np.nan)
    conditions = Conditions(
        beam_w_m2=beam,
        diffuse_w_m2=diffuse,
        incidence_deg=incidence_deg,
        air_mass=sun.air_mass,
        t_air_c=weather["t_air_c"],
        wind_m_s=weather["wind_m_s"],
        t_in_c=rows.column("t_in_c"),
        flow_kg_s=mass_flow_kg_s(model.coolant, rows.values, len(rows)),
        lag=partial(relax, series_of(rows)),
    )
    return Observations(conditions, rows.values, _blocks(plant, rows))


def _thinned(rows: Rows) -> Ints:
    """Whole hours of an asset's rows, which a thermal lag can still be followed through."""
    if len(rows) <= MAX_RECEIVER_ROWS:
        return np.arange(len(rows))
    new_run = (np.diff(rows.time_us // _HOUR_US, prepend=0) != 0) | (
        np.diff(rows.asset, prepend=0) != 0
    )
    # Steps of the golden ratio spread the kept hours evenly, with no rhythm to match the day's.
    lot = np.cumsum(new_run) * 0.6180339887 % 1
    return np.flatnonzero(lot <= max(MAX_RECEIVER_ROWS / len(rows), lot.min()))


def _blocks(plant: Plant, rows: Rows) -> Ints:
    """Solar days, or stretches of time where there are too few of those."""
    day = (rows.time_us + round(plant.site.longitude / 360 * _DAY_US)) // _DAY_US
    if len(np.unique(day)) >= 3:
        return day
    times_us, of_row = np.unique(rows.time_us, return_inverse=True)
    return runs_of_rows(len(times_us))[of_row]


def _weather(plant: Plant, log: Rows, name: str, time_us: Ints) -> Floats:
    """From the first station that has it, as in the twin."""
    values = np.full(len(time_us), np.nan)
    for station in plant.assets["weather"]:
        found = _latest(plant, log, name, np.full(len(time_us), station), time_us)
        values = np.where(np.isnan(values), found, values)
    return values


def _latest(plant: Plant, log: Rows, name: str, asset: Ints, time_us: Ints) -> Floats:
    column = log.column(name)
    known = Rows(log.time_us, log.asset, {name: column})
    known = known.take(~np.isnan(column) & np.isin(log.asset, asset))
    if len(known) == 0:
        return np.full(len(time_us), np.nan)
    interval_us = np.median(np.abs(np.diff(known.time_us))) if len(known) > 1 else 0
    fresh_us = _FRESH_INTERVALS * max(float(interval_us), plant.sample_period_s * 1e6)
    at = latest_before(known, asset, time_us)
    fresh = (at >= 0) & (time_us - known.time_us[at] <= fresh_us)
    return np.where(fresh, known.values[name][at], np.nan)


def _orientation(plant: Plant, rows: Rows, log: Rows, sun: Sun) -> tuple[Floats, Floats, Floats]:
    """Each row's tilt and facing, and the share of the beam that a concentrator keeps."""
    tilt_deg, facing_deg = plant.tilt_deg[rows.asset], plant.azimuth_deg[rows.asset]
    share, tracker = np.ones(len(rows)), plant.tracker_of[rows.asset]
    for design, assets in plant.designs(TrackerDesign):
        on = np.flatnonzero((tracker >= assets.start) & (tracker < assets.stop))
        angles = (
            _latest(plant, log, f"{axis}_deg", tracker[on], rows.time_us[on])
            for axis in ("azimuth", "elevation", "rotation")
        )
        pointing = aim(design, sun.take(on), *angles)
        tilt_deg[on], facing_deg[on] = pointing.tilt_deg, pointing.facing_deg
        share[on] = light_kept(design, pointing.off_sun_deg)
    return tilt_deg, facing_deg, share
