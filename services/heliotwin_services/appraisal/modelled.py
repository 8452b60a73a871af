"""The yield of a healthy plant over a typical year, hour by hour through its own models."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from heliotwin.accounts.terms import USABLE_ABOVE_C
from heliotwin.arrays import Floats
from heliotwin.economics.consumption import NOTHING, Monthly
from heliotwin.economics.settings import Economics
from heliotwin.physics import dish_plant
from heliotwin.physics.aperture import aperture_light
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers.base import Conditions, Health, ReceiverModel
from heliotwin.physics.receivers.dish_oil import DishOil
from heliotwin.physics.tank import TankDesign
from heliotwin.physics.tracker import TrackerDesign, aim, light_kept
from heliotwin.plant.plant import Group, Plant
from heliotwin_services.appraisal.weather_files import TypicalYear
from heliotwin_services.appraisal.yields import Yields, inverter_efficiency, tracking_factor
from heliotwin_services.simulator.reference import Reference

# Tried in turn where the light is too strong for a model, as a tracker would shed it.
_DEFOCUSED = (0.98, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6)
_FAR_KM = 200
_TANK_M3_PER_M2 = 0.005


class _Plane(NamedTuple):
    """How some receivers stand at each hour, and the share of the beam that their optics keep."""

    receivers: int
    tilt_deg: Floats
    facing_deg: Floats
    kept: Floats | float


class _Hours(NamedTuple):
    """DC power and usable heat; and the light: all, that beyond the model, and that shed."""

    power_w: Floats
    heat_w: Floats
    light_w: Floats
    beyond_w: Floats
    shed_w: Floats


def modelled_yields(plant: Plant, economics: Economics, year: TypicalYear) -> Yields:
    notes = list(_weather_notes(plant, year))
    orc_plant = _dish_plant(plant)
    field_alone, with_orc = NOTHING, NOTHING
    for group in plant.groups:
        if isinstance(model := group.design, ReceiverModel):
            feeds_orc = orc_plant if isinstance(model, DishOil) else None
            usual_c = feeds_orc.cooled_inlet_c if feeds_orc else Reference(model).inlet_c
            inlet_c = usual_c if economics.inlet_c is None else economics.inlet_c
            hours = _run_group(plant, group, model, year, inlet_c)
            to_ac = inverter_efficiency(model, economics) * tracking_factor(model, economics)
            made = Monthly(year.monthly_kwh(hours.power_w * to_ac), year.monthly_kwh(hours.heat_w))
            field_alone += made
            with_orc += _run_orcs(plant, feeds_orc, year, to_ac) if feeds_orc else made
            notes.append(_assumptions(group, model, economics, hours, inlet_c))
    if plant.assets["orc"] and not orc_plant:
        notes.append(
            "The ORCs are left out: a typical year drives only ORCs of one design from one type "
            "of dish_oil receiver. Appraise others from measured yield."
        )
    dni_kwh_m2 = year.dni_w_m2.sum() / 1000
    basis = f"the typical year of {year.name}, with {dni_kwh_m2:,.0f} kWh/m² of direct irradiation"
    return Yields(basis, field_alone, with_orc if orc_plant else None, notes)


def _run_group(
    plant: Plant, group: Group, model: ReceiverModel, year: TypicalYear, inlet_c: float
) -> _Hours:
    same = np.ones(len(year.month))
    supply = inlet_c * same, Reference(model).flow_kg_s * same
    sums = np.zeros((len(_Hours._fields), len(same)))
    for plane in _planes(plant, group, year):
        sky = year.dni_w_m2, year.ghi_w_m2, year.dhi_w_m2, np.nan * same
        beam, diffuse, incidence = aperture_light(year.sun, plane.tilt_deg, plane.facing_deg, *sky)
        beam = beam if model.uses_diffuse else beam * plane.kept
        # The middle of the first and the last lit hour may fall before sunrise or after sunset.
        air_mass = np.nan_to_num(year.sun.air_mass, nan=38)
        air = year.t_air_c, year.wind_m_s
        conditions = Conditions(beam, diffuse, incidence, air_mass, *air, *supply)
        sums += plane.receivers * np.array(_operate(model, conditions))
    return _Hours(*sums)


def _planes(plant: Plant, group: Group, year: TypicalYear) -> Iterator[_Plane]:
    members = np.arange(group.assets.start, group.assets.stop)
    tracker, on_sun = plant.tracker_of[members], np.full(len(year.month), np.nan)
    for design, trackers in plant.designs(TrackerDesign):
        if count := int(((tracker >= trackers.start) & (tracker < trackers.stop)).sum()):
            pose = aim(design, year.sun, on_sun, on_sun, on_sun)
            yield _Plane(
                count, pose.tilt_deg, pose.facing_deg, light_kept(design, pose.off_sun_deg)
            )
    fixed = members[tracker < 0]
    angles = np.column_stack([plant.tilt_deg[fixed], plant.azimuth_deg[fixed]])
    # To the degree, so that a surveyed field is not run once for every receiver.
    for (tilt, facing), n in zip(
        *np.unique(angles.round(), axis=0, return_counts=True), strict=True
    ):
        yield _Plane(int(n), np.full_like(on_sun, tilt), np.full_like(on_sun, facing), 1.0)


def _operate(model: ReceiverModel, conditions: Conditions) -> _Hours:
    """Nothing is extrapolated: an hour that no light brings within the model's range gives 0."""

    def outputs(share: float) -> Floats:
        own = model.operate(replace(conditions, beam_w_m2=conditions.beam_w_m2 * share), Health())
        none = np.zeros_like(own.light_w)
        heat_w = own.channels.get("heat_w", none)
        usable_w = heat_w * (own.channels.get("t_out_c", none) > USABLE_ABOVE_C)
        usable_w = own.internals.get("usable_heat_w", usable_w)
        return np.array([own.channels.get("p_dc_w", none), usable_w, own.light_w])

    found = outputs(1)
    light_w = found[2].copy()
    for share in _DEFOCUSED:
        if (beyond := np.isnan(found).any(axis=0) & (light_w > 0)).any():
            found[:, beyond] = outputs(share)[:, beyond]
    beyond = np.isnan(found).any(axis=0)
    power_w, heat_w = np.fmax(found[:2], 0) * ~beyond
    return _Hours(power_w, heat_w, light_w, light_w * beyond, (light_w - found[2]) * ~beyond)


def _dish_plant(plant: Plant) -> dish_plant.DishPlant | None:
    """One ORC with its share of the dishes and of the tanks."""
    dishes, orcs, tanks = (
        plant.designs(DishOil),
        plant.designs(OrcDesign),
        plant.designs(TankDesign),
    )
    if len(dishes) != 1 or not orcs or any(design != orcs[0][0] for design, _ in orcs):
        return None
    (dish, members), orc_count = dishes[0], len(plant.assets["orc"])
    volume_m3 = sum(tank.volume_m3 * len(each) for tank, each in tanks)
    volume_m3 = (volume_m3 or _TANK_M3_PER_M2 * dish.aperture_m2 * len(members)) / orc_count
    tank = (tanks[0][0] if tanks else TankDesign()).model_copy(update={"volume_m3": volume_m3})
    count = max(round(len(members) / orc_count), 1)
    return dish_plant.DishPlant(dishes=count, dish=dish, tank=tank, orc=orcs[0][0])


def _run_orcs(plant: Plant, one: dish_plant.DishPlant, year: TypicalYear, to_ac: float) -> Monthly:
    """All the heat goes to the ORCs, which reject it too cool for any use."""
    weather = dish_plant.Weather(year.dni_w_m2, year.dhi_w_m2, year.t_air_c, year.wind_m_s)
    made = dish_plant.run_with_orc(one, weather)
    power_w = made.cells_w * (to_ac / one.dish.inverter_efficiency) + made.orc_w - made.orc_pump_w
    dishes = len(plant.designs(DishOil)[0][1])
    return Monthly(year.monthly_kwh(power_w * (dishes / one.dishes)), np.zeros(12))


def _assumptions(
    group: Group, model: ReceiverModel, economics: Economics, hours: _Hours, inlet_c: float
) -> str:
    parts = [f"coolant in at {inlet_c:g} °C"] if model.coolant else []
    if hours.power_w.any():
        parts.append(f"inverter {inverter_efficiency(model, economics):g}")
        parts.append(f"tracking factor {tracking_factor(model, economics):g}")
    lost = (hours.beyond_w.sum() + hours.shed_w.sum()) / max(hours.light_w.sum(), 1e-9)
    beyond = f" {lost:.1%} of the light is beyond the model's range, and counts for nothing."
    return f"Type {group.name}: {', '.join(parts)}.{beyond if lost >= 0.0005 else ''}"


def _weather_notes(plant: Plant, year: TypicalYear) -> Iterator[str]:
    here, there = np.radians([plant.site.latitude, year.latitude])
    apart = np.radians(plant.site.longitude - year.longitude)
    cosine = np.sin(here) * np.sin(there) + np.cos(here) * np.cos(there) * np.cos(apart)
    if (distance_km := 6371 * np.arccos(np.clip(cosine, -1, 1))) > _FAR_KM:
        yield f"The weather is from {distance_km:,.0f} km away: the plant is appraised as if there."
    if year.moved_h:
        yield f"The weather file's times were moved by {year.moved_h:+} h to fit its own sunlight."
