"""The expander: how much vapour it swallows, and the work that it takes from each kilogram."""

from typing import Literal

import numpy as np
from pydantic import Field

from heliotwin.arrays import Floats
from heliotwin.physics.orc.working_fluid import Vapour
from heliotwin.settings import Settings

# Choked flow is this × area × √(p/v) for the isentropic exponents of organic vapours, 1.0 to 1.1.
_CHOKED = 0.62
# The paper's 4,200 cm³ is the exhaust volume, three times the intake.
PAPER_INTAKE_CM3 = 1400.0
PAPER_SPEED_RPM = 4000.0


class VolumetricExpander(Settings):
    """A screw, scroll, vane or piston machine. The paper's has none of the optional losses."""

    kind: Literal["volumetric"] = "volumetric"
    intake_cm3: float | None = Field(default=None, gt=0)
    volume_ratio: float = Field(default=3, ge=1, le=50)
    mechanical_efficiency: float = Field(default=0.9, gt=0, le=1)
    supply_port_mm2: float | None = Field(default=None, gt=0)
    leak_mm2: float = Field(default=0, ge=0)
    friction_nm: float = Field(default=0, ge=0)
    drag_nm_per_krpm: float = Field(default=0, ge=0)

    @property
    def best_pressure_ratio(self) -> float:
        """Near enough, since organic vapours expand with p v almost constant."""
        return self.volume_ratio

    def flow_kg_s(self, supply: Vapour, speed_rpm: Floats, size: float) -> Floats:
        """`size` scales the paper's intake where the plant file gives none."""
        swept, leaked, kept = self._admission(supply, speed_rpm, size)
        return (swept + leaked) * kept

    def work_j_kg(self, supply: Vapour, ideal: Vapour, speed_rpm: Floats, size: float) -> Floats:
        """Shaft work for each kilogram of the whole flow; `ideal` is the isentropic exhaust.

        The charge expands isentropically to the built-in volume ratio, then at constant volume
        to the exhaust pressure. The isentrope is the polytrope through both of its ends.
        """
        swept, leaked, kept = self._admission(supply, speed_rpm, size)
        log_swell = np.log(ideal.v_m3_kg / supply.v_m3_kg)
        exponent = np.log(supply.p_pa / ideal.p_pa) / log_swell
        log_ratio = np.log(self.volume_ratio)
        pushed_out = self.volume_ratio * ideal.p_pa / (supply.p_pa * kept)
        indicated = (
            _polytropic_work(exponent, log_ratio) + self.volume_ratio ** (1 - exponent) - pushed_out
        )
        work = (supply.h_j_kg - ideal.h_j_kg) * indicated / _polytropic_work(exponent, log_swell)
        torque_nm = self.friction_nm + self.drag_nm_per_krpm * speed_rpm / 1000
        shaft_w = swept * kept * work * self.mechanical_efficiency
        return (shaft_w - torque_nm * speed_rpm * np.pi / 30) / ((swept + leaked) * kept)

    def _admission(
        self, supply: Vapour, speed_rpm: Floats, size: float
    ) -> tuple[Floats, Floats, Floats | float]:
        """Swept and leaked flow at supply pressure, and the share of it left after the port."""
        intake_m3 = (self.intake_cm3 or PAPER_INTAKE_CM3 * size) * 1e-6
        swept = intake_m3 / 60 * speed_rpm / supply.v_m3_kg
        leaked = _choked_kg_s(supply, self.leak_mm2)
        if self.supply_port_mm2 is None:
            return swept, leaked, 1.0
        # Both flows fall with the pressure, so Δp = m² v / 2A² is a quadratic in that share.
        flux = (swept + leaked) / (self.supply_port_mm2 * 1e-6)
        drop = flux**2 * supply.v_m3_kg / (2 * supply.p_pa)
        return swept, leaked, 2 / (1 + np.sqrt(1 + 4 * drop))


class Turbine(Settings):
    """A turbine with choked nozzles, best at its design pressure ratio."""

    kind: Literal["turbine"]
    throat_mm2: float | None = Field(default=None, gt=0)
    efficiency: float = Field(default=0.75, gt=0, le=1)
    design_pressure_ratio: float = Field(default=3, gt=1)
    design_speed_rpm: float | None = Field(default=None, gt=0)
    friction_w: float = Field(default=0, ge=0)

    @property
    def best_pressure_ratio(self) -> float:
        return self.design_pressure_ratio

    def flow_kg_s(self, supply: Vapour, speed_rpm: Floats, size: float) -> Floats:
        # The default throat passes the flow of the paper's screw at its rated point.
        return _choked_kg_s(supply, self.throat_mm2 or 1130 * size)

    def work_j_kg(self, supply: Vapour, ideal: Vapour, speed_rpm: Floats, size: float) -> Floats:
        """Efficiency is a parabola in the ratio of blade speed to jet speed."""
        ratio = np.sqrt(np.log(self.design_pressure_ratio) / np.log(supply.p_pa / ideal.p_pa))
        if self.design_speed_rpm is not None:
            ratio = ratio * speed_rpm / self.design_speed_rpm
        work = (supply.h_j_kg - ideal.h_j_kg) * self.efficiency * ratio * (2 - ratio)
        return np.asarray(work - self.friction_w / self.flow_kg_s(supply, speed_rpm, size))


def _choked_kg_s(supply: Vapour, area_mm2: float) -> Floats:
    return _CHOKED * area_mm2 * 1e-6 * np.sqrt(supply.p_pa / supply.v_m3_kg)


def _polytropic_work(exponent: Floats, log_swell: Floats | float) -> Floats:
    """−∫v dp along p vⁿ = constant, over the starting p v. Organic vapours have n near 1."""
    excess = np.where(np.abs(exponent - 1) < 1e-9, 1e-9, exponent - 1)
    return np.asarray(-exponent * np.expm1(-excess * log_swell) / excess)
