"""What the analysis of one sweep gives."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kink:
    """The foot of a step in the current, at `v` volts and `i` amperes.

    `depth` is the step as a share of Isc, and `dim_segments` how many segments have the light
    of the plateau that follows it.
    """

    v: float
    i: float
    depth: float
    dim_segments: int | None = None


@dataclass(frozen=True)
class IvAnalysis:
    """The figures of a sweep that is not `usable` are NaN.

    `mismatch_loss` is the share of power lost against the same receiver with every segment as
    bright as its brightest. `noise` is the scatter of one point, as a share of Isc.
    """

    usable: bool
    isc_a: float
    voc_v: float
    p_mp_w: float
    v_mp_v: float
    fill_factor: float
    mismatch_loss: float
    kinks: tuple[Kink, ...] = ()
    dim_segments: int | None = None
    unusable_because: str = ""
    noise: float = float("nan")
