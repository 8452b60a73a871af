"""What every receiver model takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from pydantic import Field

from heliotwin.arrays import Codes, Floats
from heliotwin.physics.fluids import LiquidName, liquid
from heliotwin.physics.receivers import measurements
from heliotwin.settings import Settings

Lag = Callable[[Floats, Floats], Floats]


def no_lag(steady: Floats, _time_constant_s: Floats) -> Floats:
    return steady


@dataclass(frozen=True)
class Conditions:
    """A receiver's inputs, a row a reading. Any may be NaN: a model gives what it still can."""

    # On the aperture: the beam after cosine and pointing losses, and all the rest of the light.
    beam_w_m2: Floats
    diffuse_w_m2: Floats
    incidence_deg: Floats
    air_mass: Floats
    t_air_c: Floats
    wind_m_s: Floats
    t_in_c: Floats
    flow_kg_s: Floats
    # First-order lag along each asset's rows, for a model with thermal mass. Call it at most once.
    lag: Lag = no_lag

    @property
    def global_w_m2(self) -> Floats:
        """All the light. Where the beam is not known, `diffuse_w_m2` already holds the sum."""
        return np.fmax(self.beam_w_m2, 0) + self.diffuse_w_m2


@dataclass(frozen=True)
class Health:
    """Factors on the design values: what a baseline learns, and what a simulated fault moves."""

    optics: Floats | float = 1.0  # light that reaches the absorber
    current: Floats | float = 1.0  # current at that light, as mismatch lowers it
    voltage: Floats | float = 1.0
    r_th: Floats | float = 1.0  # resistance from cell to inlet, or to air without a coolant
    heat_loss: Floats | float = 1.0  # loss coefficients to the air
    pressure_drop: Floats | float = 1.0
    # Parts of `r_th`, in a model that has them: a void raises the first, fouling the second.
    r_solder: Floats | float = 1.0
    r_sink: Floats | float = 1.0


@dataclass(frozen=True)
class Operation:
    """`channels` holds what sensors would read, by channel name, and `heat_w` if there is coolant.

    `light_w` is the sunlight on the aperture that the model can use. `no_expectation` is the
    reason why some channel of a row is NaN: the row's other channels still hold.
    """

    channels: dict[str, Floats]
    light_w: Floats
    no_expectation: Codes
    # Intermediate quantities that the model's own derived values and balance tests need.
    internals: dict[str, Floats] = field(default_factory=dict)


class ReceiverModel(Settings):
    """A receiver type of the plant file. Subclasses add their parameters, with their defaults."""

    # What `heliotwin calibrate` fits unless told otherwise, as far as the data can tell.
    FITTED: ClassVar[tuple[str, ...]] = ()

    coolant: LiquidName | None = "water"
    segments: int = Field(default=1, ge=1, le=10_000)
    min_flow_l_min: float | None = Field(default=None, ge=0)
    max_cell_c: float | None = Field(default=None, gt=0, le=450)

    @property
    def uses_diffuse(self) -> bool:
        """False for a concentrator, which sees only the beam."""
        return False

    @property
    def volts_per_k(self) -> float | None:
        """The slope of `v_dc_v` against cell temperature, where the model has a voltage."""
        return None

    def operate(self, conditions: Conditions, health: Health) -> Operation:
        raise NotImplementedError

    def derive(
        self, conditions: Conditions, health: Health, measured: dict[str, Floats], own: Operation
    ) -> dict[str, Floats]:
        """Values that follow from measurements: `heat_w`, `r_th_k_cm2_w`, exergy, and so on.

        `own` is `operate(conditions, health)`; `measured` holds only the channels that came.
        """
        fluid = liquid(self.coolant) if self.coolant and "heat_w" in own.channels else None
        return measurements.energy_and_exergy(
            fluid, conditions.flow_kg_s, measured, own.light_w, "p_dc_w" in own.channels
        )

    def healthy_curve(self, light_w_m2: float, t_cell_c: float) -> tuple[Floats, Floats] | None:
        """Volts and amps of an evenly lit sweep, where the model has cells to that detail."""
        return None
