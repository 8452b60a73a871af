"""What happens to a simulated plant."""

from dataclasses import dataclass

from heliotwin.channels import CHANNELS
from heliotwin.errors import InputError
from heliotwin.plant.document import suggest
from heliotwin_services.simulator.climates import CLIMATES
from heliotwin_services.simulator.faults import Fault


@dataclass(frozen=True)
class Scenario:
    """The same plant and scenario always give the same readings."""

    start_us: int
    seed: int = 0
    faults: tuple[Fault, ...] = ()
    climate: str = "greensboro"
    # 0 is a cloudless sky, 1 the typical year's own cloud.
    cloudiness: float = 1.0
    storms: bool = True
    # Scales unit spread, sensor bias and noise, and soiling; 0 gives the design values.
    imperfection: float = 1.0
    # Channels that no asset has.
    without: frozenset[str] = frozenset()
    # Between two sweeps of a receiver; None for a site without a curve tracer.
    sweep_period_s: float | None = 1800

    def __post_init__(self) -> None:
        if self.climate not in CLIMATES:
            raise InputError(f"unknown climate {self.climate!r}; {suggest(self.climate, CLIMATES)}")
        known = [channel for channels in CHANNELS.values() for channel in channels]
        for channel in sorted(self.without.difference(known)):
            raise InputError(f"cannot leave out {channel!r}; {suggest(channel, known)}")
        if not 0 <= self.cloudiness <= 1:
            raise InputError(f"cloudiness must be from 0 to 1, not {self.cloudiness}")
