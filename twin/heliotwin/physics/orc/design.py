"""An ORC as the plant file describes it. The defaults are the dish paper's 50 kW machine."""

from typing import Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from heliotwin.arrays import Floats
from heliotwin.physics.fluids import LiquidName, liquid
from heliotwin.physics.orc.exchangers import Condenser, Evaporator
from heliotwin.physics.orc.expander import PAPER_SPEED_RPM, Turbine, VolumetricExpander
from heliotwin.physics.orc.working_fluid import working_fluid
from heliotwin.settings import Settings

PAPER_FLUID = "R245fa"
_PAPER_KW = 50
_PAPER_BOILING_C = 67.0
_PAPER_LATENT_J_M3 = 5.0e6


class OrcDesign(Settings):
    """Flows, tube counts and the expander's size, where left out, scale with `rated_kw`."""

    fluid: str = PAPER_FLUID
    source_fluid: LiquidName = "therminol-66"
    # Replaces `source_fluid`, for a source such as flue gas.
    source_cp_j_kg_k: float | None = Field(default=None, gt=0)
    sink_fluid: LiquidName = "water"
    rated_kw: float = Field(default=_PAPER_KW, gt=0)
    source_range_c: tuple[float, float] = (90, 130)
    # Where the controller starts the machine, if not at the top of its range.
    start_c: float | None = None
    source_flow_kg_s: float | None = Field(default=None, gt=0)
    sink_flow_kg_s: float | None = Field(default=None, gt=0)
    speed_rpm: float = Field(default=PAPER_SPEED_RPM, gt=0)
    superheat_k: float = Field(default=0, ge=0, le=100)
    generator_efficiency: float = Field(default=1, gt=0, le=1)
    # Replaces the paper's pump curve.
    pump_efficiency: float | None = Field(default=None, gt=0, le=1)
    evaporator: Evaporator = Evaporator()
    condenser: Condenser = Condenser()
    expander: VolumetricExpander | Turbine = VolumetricExpander()

    @field_validator("fluid")
    @classmethod
    def _is_a_working_fluid(cls, name: str) -> str:
        working_fluid(name)
        return name

    @field_validator("expander", mode="before")
    @classmethod
    def _is_of_one_kind(cls, given: Any) -> Any:
        """Chosen here, so that a mistake is reported once and not for each kind."""
        if not isinstance(given, dict):
            return given
        kind = given.get("kind", "volumetric")
        if kind not in ("volumetric", "turbine"):
            raise ValueError(f"kind must be volumetric or turbine, not {kind!r}")
        return (Turbine if kind == "turbine" else VolumetricExpander).model_validate(given)

    @model_validator(mode="after")
    def _has_a_rising_range(self) -> "OrcDesign":
        if self.source_range_c[0] >= self.source_range_c[1]:
            raise ValueError("source_range_c must be [lowest, highest]")
        if self.starts_at_c < self.source_range_c[0]:
            raise ValueError("start_c must not be below source_range_c")
        return self

    @property
    def starts_at_c(self) -> float:
        return self.source_range_c[1] if self.start_c is None else self.start_c

    @property
    def size(self) -> float:
        """Of the heat flows, against the paper's machine."""
        return self.rated_kw / _PAPER_KW

    @property
    def expander_size(self) -> float:
        """Of the vapour volume that carries that heat, against the paper's machine."""
        if self.fluid == PAPER_FLUID:
            return self.size
        fluid = working_fluid(self.fluid)
        boiling = fluid.saturated(np.clip([_PAPER_BOILING_C], fluid.t_min_c, fluid.t_max_c))
        return self.size * _PAPER_LATENT_J_M3 * float((boiling["v_vapour"] / boiling["latent"])[0])

    @property
    def design_source_kg_s(self) -> float:
        return self.source_flow_kg_s or 4.5 * self.size

    @property
    def design_sink_kg_s(self) -> float:
        return self.sink_flow_kg_s or 40 * self.size

    def source_cp(self, t_c: Floats) -> Floats:
        if self.source_cp_j_kg_k is not None:
            return np.full_like(t_c, self.source_cp_j_kg_k)
        return liquid(self.source_fluid).cp_j_kg_k(t_c)

    def sink_cp(self, t_c: Floats) -> Floats:
        return liquid(self.sink_fluid).cp_j_kg_k(t_c)
