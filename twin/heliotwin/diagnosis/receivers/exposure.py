"""The light that reaches each receiver, and the inputs of its model."""

from dataclasses import dataclass

import numpy as np

from heliotwin.arrays import Bools, Floats
from heliotwin.diagnosis.surroundings import STOW_WIND_M_S, Sky, Surroundings
from heliotwin.physics.aperture import ApertureLight, aperture_light
from heliotwin.physics.constants import L_MIN_PER_M3_S
from heliotwin.physics.fluids import liquid
from heliotwin.physics.receivers.base import Conditions, ReceiverModel
from heliotwin.physics.tracker import TrackerDesign, aim
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows

_IRRADIANCE = ("dni_w_m2", "ghi_w_m2", "dhi_w_m2", "poa_w_m2")
_NOMINAL_T_C = 25.0
# Below this sun, and beyond these angles, spectrum, shade and reflection rule.
MIN_SUN_DEG = 12.0
_MAX_INCIDENCE_DEG, _MAX_INCIDENCE_CONCENTRATING_DEG = 55.0, 45.0
# Long enough for temperature sensors to catch up.
_STEADY_S = 120


@dataclass(frozen=True)
class Exposure:
    conditions: Conditions
    sky: Sky
    # The light that the model can use, and the beam that pointing or stowing cost it.
    light_w_m2: Floats
    missed_w_m2: Floats
    stowed: Bools
    # Whether the aim is good enough, and well enough known, to judge the receiver by its light.
    on_sun: Bools
    # On sun in steady light that falls squarely enough for the model to know what is due.
    is_telling: Bools
    flow_l_min: Floats


class Mounts:
    def __init__(self, plant: Plant, surroundings: Surroundings) -> None:
        self._plant, self._surroundings = plant, surroundings
        self._one_axis = [each for each in plant.designs(TrackerDesign) if each[0].axes == 1]
        self._faces_sun = plant.tracker_of >= 0
        for _, trackers in self._one_axis:
            self._faces_sun &= (plant.tracker_of < trackers.start) | (
                plant.tracker_of >= trackers.stop
            )

    def expose(self, model: ReceiverModel, rows: Rows) -> Exposure:
        sky = self._surroundings.sky(rows.time_us)
        aims = self._aims(rows)
        never_reported = np.isnan(aims["age_s"])
        beam, diffuse, incidence_deg = self._light(model, rows, sky, aims)
        kept = (
            1.0
            if model.uses_diffuse
            else np.where(np.isnan(aims["light_kept"]), 1, aims["light_kept"])
        )
        # A stowed concentrator gets no light, even if the sun is not being measured.
        beam_kept = np.where(kept == 0, 0.0, beam * kept)
        wind_m_s = sky.column("wind_m_s")
        tracked = self._plant.tracker_of[rows.asset] >= 0
        sheltering = never_reported & tracked & (wind_m_s >= STOW_WIND_M_S)
        flow_kg_s, flow_l_min = _flows(model, rows)
        conditions = Conditions(
            beam_kept,
            diffuse,
            incidence_deg,
            sky.sun.air_mass[sky.of_row],
            sky.column("t_air_c"),
            wind_m_s,
            rows.column("t_in_c"),
            flow_kg_s,
        )
        on_sun = (never_reported & ~sheltering) | (aims["on_sun"] == 1)
        widest_deg = _MAX_INCIDENCE_DEG if model.uses_diffuse else _MAX_INCIDENCE_CONCENTRATING_DEG
        fair = (sky.weather["steady_s"] >= _STEADY_S) & (sky.sun.elevation_deg > MIN_SUN_DEG)
        return Exposure(
            conditions,
            sky,
            conditions.global_w_m2 if model.uses_diffuse else beam_kept,
            beam - beam_kept,
            (aims["stowed"] == 1) | sheltering,
            on_sun,
            on_sun & fair[sky.of_row] & (incidence_deg <= widest_deg),
            flow_l_min,
        )

    def _aims(self, rows: Rows) -> dict[str, Floats]:
        tracker = self._plant.tracker_of[rows.asset]
        tracked = tracker >= 0
        tracker, time_us = tracker[tracked], rows.time_us[tracked]
        # At one moment, all receivers of a tracker stand together and need one look-up.
        is_new = np.append(True, (tracker[1:] != tracker[:-1]) | (time_us[1:] != time_us[:-1]))
        firsts = np.flatnonzero(is_new[: len(tracker)])
        found = self._surroundings.aims.at(tracker[firsts], time_us[firsts])
        if len(firsts) < len(tracker):
            repeats = np.diff(firsts, append=len(tracker))
            found = {name: np.repeat(values, repeats) for name, values in found.items()}
        if tracked.all():
            return found
        aims = {name: np.full(len(rows), np.nan) for name in found}
        for name, values in found.items():
            aims[name][tracked] = values
        return aims

    def _light(
        self, model: ReceiverModel, rows: Rows, sky: Sky, aims: dict[str, Floats]
    ) -> ApertureLight:
        sun, plant = sky.sun, self._plant
        if not model.uses_diffuse and self._faces_sun[rows.asset].all():
            # The same for every such receiver, so it is worked out once for each moment.
            readings = (sky.weather[name] for name in _IRRADIANCE)
            light = aperture_light(sun, 90 - sun.elevation_deg, sun.azimuth_deg, *readings)
            return ApertureLight(*(each[sky.of_row] for each in light))
        sun, tracker = sun.take(sky.of_row), plant.tracker_of[rows.asset]
        tilt_deg = np.where(tracker >= 0, 90 - sun.elevation_deg, plant.tilt_deg[rows.asset])
        facing_deg = np.where(tracker >= 0, sun.azimuth_deg, plant.azimuth_deg[rows.asset])
        for design, trackers in self._one_axis:
            own = (tracker >= trackers.start) & (tracker < trackers.stop)
            unknown = np.full(own.sum(), np.nan)
            ideal = aim(design, sun.take(own), unknown, unknown, unknown)
            tilt_deg[own], facing_deg[own] = ideal.tilt_deg, ideal.facing_deg
        if model.uses_diffuse:
            known = ~np.isnan(aims["tilt_deg"])
            tilt_deg[known], facing_deg[known] = aims["tilt_deg"][known], aims["facing_deg"][known]
        return aperture_light(sun, tilt_deg, facing_deg, *(sky.column(n) for n in _IRRADIANCE))


def _flows(model: ReceiverModel, rows: Rows) -> tuple[Floats, Floats]:
    """In kg/s and in l/min, from whichever was measured."""
    kg_s, l_min = rows.column("flow_kg_s"), rows.column("flow_l_min")
    if model.coolant is None:
        return kg_s, l_min
    fluid = liquid(model.coolant)
    density = fluid.density_kg_m3(rows.column("t_in_c"))
    if (unknown := np.isnan(density)).any():
        density[unknown] = fluid.density_kg_m3(np.clip(_NOMINAL_T_C, fluid.min_c, fluid.max_c))
    kg_s_per_l_min = density / L_MIN_PER_M3_S
    if "flow_kg_s" not in rows.values:
        return l_min * kg_s_per_l_min, l_min
    return (
        np.where(np.isnan(kg_s), l_min * kg_s_per_l_min, kg_s),
        np.where(np.isnan(l_min), kg_s / kg_s_per_l_min, l_min),
    )
