"""Whether 01/02/2024 is in January or in February."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from heliotwin_edge.reader.arrays import DAY_US, HOUR_US, Texts, to_str
from heliotwin_edge.reader.table.row_kinds import LayoutError
from heliotwin_edge.reader.times.stamps import open_date_orders, parse_stamps


class AmbiguousDatesError(LayoutError):
    """`names` are the file's columns: a file of the same shape may settle the question."""

    names: tuple[str, ...] = ()


def find_date_order(blocks: Iterable[Texts], example: bytes) -> str:
    """From a file's dates, in its own order, of which `example` leaves the order open.

    The right order makes the most dates valid. Where that leaves several, it is the one in which
    one day leads to the next: a logger does not jump by a month at midnight.
    """
    orders = open_date_orders(example)
    valid: Counter[str] = Counter()
    next_days: Counter[str] = Counter()
    differs = False
    last = np.empty(0, np.bytes_)
    for block in blocks:
        texts = np.concatenate([last, block])
        last = texts[-1:]
        read = {order: parse_stamps(texts, order) for order in orders}
        for order, stamps in read.items():
            time_us = stamps.time_us[stamps.valid]
            valid[order] += len(time_us)
            steps = np.abs(np.diff(time_us // DAY_US))
            next_days[order] += int(((steps == 1) & (np.abs(np.diff(time_us)) <= HOUR_US)).sum())
        differs |= bool((read[orders[0]].time_us != read[orders[1]].time_us).any())
        if len(orders) == 2 and abs(valid[orders[0]] - valid[orders[1]]) > 100:
            break
    leading = [order for order in orders if next_days[order] == max(next_days.values())]
    best = [order for order in leading if valid[order] == max(valid[each] for each in leading)]
    # With slashes, a year of two digits comes first only where the days say so.
    if len(best) > 1 and "year_first" in best and b"/" in example:
        best.remove("year_first")
    if len(best) == 1 or (not differs and "year_first" not in best):
        return best[0]
    choices = " or ".join(f"`date_order: {order}`" for order in best)
    raise AmbiguousDatesError(
        f"in dates such as {to_str(example)!r}, day and month cannot be told apart; "
        f"set {choices} under `input:`"
    )
