"""What a module of this package gives: `section(shared: Path) -> Section`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class MissingDataError(Exception):
    """A data set that is not part of the project is absent."""


MissingData = MissingDataError


def need(shared: Path, relative: str) -> Path:
    path = shared / relative
    if not path.exists():
        raise MissingDataError(f"needs the data set {path}")
    return path


@dataclass(frozen=True)
class Comparison:
    """One figure. Without a tolerance it is only reported; a miss must have a `note`.

    A `calibrated` figure was used to set a constant, and so proves nothing.
    """

    what: str
    reference: float
    ours: float
    unit: str = ""
    tolerance: float | None = None
    note: str = ""
    calibrated: bool = False
    # The reference is a bound that ours must not pass.
    is_limit: bool = False

    @classmethod
    def limit(
        cls, what: str, ours: float, at_most: float, unit: str = "", note: str = ""
    ) -> "Comparison":
        return cls(what, at_most, ours, unit, tolerance=0, note=note, is_limit=True)

    @property
    def met(self) -> bool:
        if self.tolerance is None:
            return True
        if self.is_limit:
            return bool(self.ours <= self.reference)
        return bool(abs(self.ours - self.reference) <= self.tolerance)


@dataclass(frozen=True)
class Plot:
    """`draw` gets an empty figure; the page saves it as `name`.png."""

    name: str
    caption: str
    draw: Callable[["Figure"], None]


@dataclass(frozen=True)
class Section:
    """`text` is Markdown: the source, the method and the assumptions."""

    title: str
    text: str
    comparisons: list[Comparison] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
