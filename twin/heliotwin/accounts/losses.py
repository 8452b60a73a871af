"""Puts each row's shortfall down to one cause."""

from collections.abc import Iterator

import numpy as np

from heliotwin.alarms.alarm import ALARM_KINDS
from heliotwin.arrays import Floats
from heliotwin.results import Results

# A wrong sensor or a silent logger costs no energy.
COSTLY_KINDS = tuple(kind for kind in ALARM_KINDS if kind not in ("sensor_fault", "data_missing"))
NO_ALARM = "no_alarm"

_MISREAD = ALARM_KINDS.index("sensor_fault")
_SILENT = ALARM_KINDS.index("data_missing")


def loss_terms(rows: Results, output: str, shortfall_w: Floats) -> Iterator[tuple[str, Floats]]:
    """Signed, so that noise cancels instead of adding up to a loss."""
    kinds = rows.alarm_kind
    unexplained = (kinds < 0) | (kinds == _SILENT)
    faulty = ~unexplained & (kinds != _MISREAD)
    causes = {
        f"lost_{output}": faulty,
        **{f"lost_{ALARM_KINDS[n]}_{output}": kinds == n for n in np.unique(kinds[faulty])},
        f"lost_{NO_ALARM}_{output}": unexplained & ~rows.learning,
        f"learning_shortfall_{output}": unexplained & rows.learning,
    }
    for name, chosen in causes.items():
        if chosen.any():
            yield name, shortfall_w if chosen.all() else np.where(chosen, shortfall_w, np.nan)
