"""The twin as a library: readings in, results and alarms out.

The names here are its public interface. The modules behind them may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from heliotwin.alarms.actions import Action
    from heliotwin.engine import Engine
    from heliotwin.errors import InputError
    from heliotwin.plant.parse import parse_plant
    from heliotwin.readings import Readings, Sweep

__all__ = ["Action", "Engine", "InputError", "Readings", "Sweep", "parse_plant"]

# Imported on first use, so that `heliotwin --help` does not wait for NumPy.
_HOMES = {
    "Action": "alarms.actions",
    "Engine": "engine",
    "InputError": "errors",
    "Readings": "readings",
    "Sweep": "readings",
    "parse_plant": "plant.parse",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
