"""The evaporator and the condenser: two zones that share one tube bundle."""

from typing import NamedTuple

import numpy as np
from pydantic import Field, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics.orc.working_fluid import Saturation
from heliotwin.settings import Settings


class Zones(NamedTuple):
    """The UA that the whole bundle would have if all of it worked as the one zone, or the other."""

    phase_change_w_k: Floats
    single_phase_w_k: Floats

    def times(self, factor: Floats | float) -> "Zones":
        return Zones(self.phase_change_w_k * factor, self.single_phase_w_k * factor)

    def share_used(self, needed: "Zones") -> Floats:
        """The share of the bundle that gives each zone the UA in `needed`."""
        return (
            needed.phase_change_w_k / self.phase_change_w_k
            + needed.single_phase_w_k / self.single_phase_w_k
        )


class Bundle(Settings):
    """Working fluid on the shell side. `ua_w_k`, at the design flow, replaces the geometry."""

    ua_w_k: float | None = Field(default=None, gt=0)
    tubes: int | None = Field(default=None, gt=0)
    length_m: float = Field(gt=0)
    tube_diameter_mm: float = Field(gt=0)
    wall_mm: float = Field(gt=0)
    wall_w_m_k: float = Field(default=50, gt=0)
    single_phase_w_m2_k: float = Field(gt=0)

    @model_validator(mode="after")
    def _has_a_bore(self) -> "Bundle":
        if 2 * self.wall_mm >= self.tube_diameter_mm:
            raise ValueError("wall_mm must be less than half of tube_diameter_mm")
        return self

    @property
    def bore_m(self) -> float:
        return (self.tube_diameter_mm - 2 * self.wall_mm) / 1000

    def _area_m2(self, tubes: float) -> float:
        return tubes * np.pi * self.tube_diameter_mm / 1000 * self.length_m

    def _zones(self, tubes: float, inside_w_m2_k: Floats, phase_change_w_m2_k: Floats) -> Zones:
        outer_m = self.tube_diameter_mm / 1000
        wall = outer_m * np.log(outer_m / self.bore_m) / (2 * self.wall_w_m_k)
        tube = wall + outer_m / self.bore_m / inside_w_m2_k
        area = self._area_m2(tubes)
        return Zones(
            area / (tube + 1 / phase_change_w_m2_k), area / (tube + 1 / self.single_phase_w_m2_k)
        )


class Evaporator(Bundle):
    length_m: float = Field(default=4.6, gt=0)
    tube_diameter_mm: float = Field(default=17, gt=0)
    wall_mm: float = Field(default=1.5, gt=0)
    single_phase_w_m2_k: float = Field(default=800, gt=0)
    # At the design flow. Calibrated so that the paper's machine gives its rated 50 kW.
    tube_side_w_m2_k: float = Field(default=450, gt=0)

    def zones(self, boiling: Saturation, heat_w: Floats, flow_share: Floats, size: float) -> Zones:
        if self.ua_w_k is not None:
            return _given(self.ua_w_k, flow_share)
        tubes = self.tubes or 366 * size
        shell = _mostinski_palen(boiling, heat_w / self._area_m2(tubes))
        return self._zones(tubes, self.tube_side_w_m2_k * flow_share**0.8, shell)


class Condenser(Bundle):
    length_m: float = Field(default=5, gt=0)
    tube_diameter_mm: float = Field(default=19, gt=0)
    wall_mm: float = Field(default=1.2, gt=0)
    # High for a vapour, because tubes this cold are wet even under superheated exhaust.
    single_phase_w_m2_k: float = Field(default=1000, gt=0)
    passes: int = Field(default=2, gt=0)
    rows: int = Field(default=40, gt=0)

    def zones(
        self,
        condensing: Saturation,
        heat_w: Floats,
        water_kg_s: Floats,
        design_kg_s: float,
        size: float,
    ) -> Zones:
        if self.ua_w_k is not None:
            return _given(self.ua_w_k, water_kg_s / design_kg_s)
        tubes = self.tubes or 400 * size
        inside = _dittus_boelter_water(water_kg_s * self.passes / tubes, self.bore_m)
        # Nusselt's h = a ΔT^-¼ with Eissenberg's row factor, rewritten for a known flux h ΔT.
        row_factor = 0.6 + 0.42 * self.rows**-0.25
        a = 0.729 * row_factor * (condensing["film"] * 1000 / self.tube_diameter_mm) ** 0.25
        return self._zones(tubes, inside, a * np.cbrt(a * self._area_m2(tubes) / heat_w))


def log_mean(one_end_k: Floats, other_end_k: Floats) -> Floats:
    """The log-mean temperature difference; NaN where heat would have to flow uphill."""
    ratio = np.where((one_end_k > 0) & (other_end_k > 0), one_end_k / other_end_k, np.nan)
    ratio = np.where(np.abs(ratio - 1) < 1e-9, 1 + 1e-9, ratio)
    return np.asarray(other_end_k * (ratio - 1) / np.log(ratio))


def counterflow_w_k(ua_w_k: Floats, one_w_k: Floats, other_w_k: Floats) -> Floats:
    """ε × C_min: heat for each kelvin between the inlets of two streams of these capacities."""
    least = np.minimum(one_w_k, other_w_k)
    ratio = np.minimum(least / np.maximum(one_w_k, other_w_k), 1 - 1e-9)
    decay = np.exp(ua_w_k / least * (ratio - 1))
    return np.asarray(least * (1 - decay) / (1 - ratio * decay))


def _given(ua_w_k: float, flow_share: Floats) -> Zones:
    """Half of the resistance is taken to be the tube side's, which falls with flow."""
    ua = 2 * ua_w_k / (1 + flow_share**-0.8)
    return Zones(ua, ua)


def _mostinski_palen(boiling: Saturation, flux_w_m2: Floats) -> Floats:
    """Mostinski's pool boiling, with Palen's bundle factor and natural convection."""
    reduced = boiling["reduced_pressure"]
    critical_kpa = boiling["p_pa"] / reduced / 1000
    pressure_factor = 1.8 * reduced**0.17 + 4 * reduced**1.2 + 10 * reduced**10
    return 1.5 * 0.00417 * critical_kpa**0.69 * flux_w_m2**0.7 * pressure_factor + 250


def _dittus_boelter_water(kg_s_a_tube: Floats, bore_m: float) -> Floats:
    """For water near 25 °C; never below the laminar value."""
    reynolds = 4 * kg_s_a_tube / (np.pi * bore_m * 8.9e-4)
    nusselt: Floats = np.maximum(0.023 * reynolds**0.8 * 6.1**0.4, 4.36)
    return nusselt * 0.607 / bore_m
