"""Finds the kinks in an I–V sweep."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Kink:
    """Where the current steps down; `depth` is the step as a share of Isc."""

    v: float
    i: float
    depth: float
    dim_segments: int | None = None


@dataclass(frozen=True)
class IvAnalysis:
    """`mismatch_loss` is the share of the even-light power that the kinks cost."""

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
