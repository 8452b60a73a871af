"""What an operator can do."""

from dataclasses import dataclass
from typing import Literal

ActionName = Literal[
    "acknowledge", "shelve", "unshelve", "start_maintenance", "end_maintenance", "reset_baseline"
]


@dataclass(frozen=True)
class Action:
    """`target` is an alarm's id for the first three names, and an asset's for the others.

    `shelve` and `start_maintenance` need `until_us`. Maintenance on a tracker covers its receivers.
    """

    name: ActionName
    target: str
    by: str
    at_us: int
    note: str = ""
    until_us: int | None = None
