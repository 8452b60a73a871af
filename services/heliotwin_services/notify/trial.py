"""Tries a plant's routes and its heartbeat once each."""

from collections.abc import Iterator

from heliotwin.plant.document import suggest
from heliotwin.plant.plant import Plant
from heliotwin_services.notify.destination import Destination
from heliotwin_services.notify.heartbeat import Pulse
from heliotwin_services.notify.message import trial_message
from heliotwin_services.notify.settings import notify_settings


def try_routes(plant: Plant, only: str | None = None) -> Iterator[tuple[str, str | None]]:
    """Yields each name, with the cause of its failure or None."""
    settings = notify_settings(plant)
    names = [route.name for route in settings.routes]
    if not names and not settings.heartbeat:
        raise plant.document.error(("notify",), "there are no routes to test")
    if only is not None and only not in names:
        raise plant.document.error(("notify",), f"no route {only!r}; {suggest(only, names)}")
    # A mistake in any of them shows before anything is sent.
    chosen = [
        (route, Destination(plant, route, number))
        for number, route in enumerate(settings.routes)
        if only in (None, route.name)
    ]
    pulse = Pulse(plant, settings.heartbeat) if settings.heartbeat and only is None else None
    for route, destination in chosen:
        yield route.name, destination.send(trial_message(route, plant.site))
    if pulse:
        yield pulse.name, pulse.beat()
