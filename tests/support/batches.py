"""Small batches whose rows can be told apart."""

import numpy as np

from heliotwin_edge.records import Batch, Table


def numbered(number, rows=1, asset="met"):
    """Rows at times `number * rows` onward, with values that do not compress."""
    time_us = np.arange(number * rows, (number + 1) * rows)
    values = {"dni_w_m2": np.random.default_rng(number).random(rows)}
    return Batch([Table(time_us, np.zeros(rows, np.int64), [asset], values)])
