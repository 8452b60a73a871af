"""An ORC as the plant file describes it."""

from heliotwin.settings import Settings


class OrcDesign(Settings):
    fluid: str = "R245fa"
    source_fluid: str = "therminol-66"
    rated_kw: float = 50
    source_range_c: tuple[float, float] = (90, 130)
