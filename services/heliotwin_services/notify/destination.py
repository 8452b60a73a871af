"""Sends a message through Apprise, and says why that failed without giving the URL away."""

import logging
import re
from collections.abc import Callable
from urllib.parse import unquote

import apprise

from heliotwin.plant.plant import Plant
from heliotwin_services.notify.addresses import KEEP_IT_SECRET, resolve_url
from heliotwin_services.notify.message import Message
from heliotwin_services.notify.settings import Route

_TYPES = {
    "info": apprise.NotifyType.INFO,
    "warning": apprise.NotifyType.WARNING,
    "critical": apprise.NotifyType.FAILURE,
    "cleared": apprise.NotifyType.SUCCESS,
}
_SHORTEST_SECRET = 4

# The log lines of Apprise, and of the HTTP library under it, can quote a URL.
logging.getLogger("urllib3").setLevel(logging.ERROR)
_apprise_log = logging.getLogger(apprise.LOGGER_NAME)
_apprise_log.propagate = False
_apprise_log.addHandler(logging.NullHandler())


class Destination:
    """Where the `number`th route of the plant file leads. Raises `InputError` for a bad URL."""

    def __init__(self, plant: Plant, route: Route, number: int) -> None:
        place = ("notify", "routes", number)
        url = resolve_url(plant, route, place)
        # Sites are offline, and a message should fetch no logo from outside.
        asset = apprise.AppriseAsset(
            app_id="Heliotwin",
            app_desc="Heliotwin",
            app_url="",
            image_url_mask="",
            image_url_logo="",
        )
        service = apprise.Apprise.instantiate(url, asset=asset)
        if service is None:
            raise plant.document.error(
                place,
                "not a URL that Apprise can use, such as mailto://HOST?from=ADDRESS&to=ADDRESS, "
                "or json://HOST/PATH for a webhook (jsons:// with TLS)",
            )
        written: Callable[..., str] = service.url
        if route.url and written(privacy=True) != written(privacy=False):
            raise plant.document.error((*place, "url"), KEEP_IT_SECRET)
        self._apprise = apprise.Apprise(service, asset=asset)
        pieces = re.split(r"[:/?&=@]", url.partition("://")[2])
        hidden = {form for piece in pieces for form in (piece, unquote(piece))}
        self._secrets = [] if route.url else [s for s in hidden if len(s) >= _SHORTEST_SECRET]

    def send(self, message: Message) -> str | None:
        """Returns the cause of a failure, or None."""
        with self._apprise.notify(
            message.body,
            message.title,
            _TYPES[message.tone],
            body_format=apprise.NotifyFormat.TEXT,
            interpret_escapes=False,
            log_level=logging.WARNING,
        ) as result:
            if result:
                return None
            cause = "; ".join(entry.message for entry in result.logs()) or "it was not delivered"
        for secret in sorted(self._secrets, key=len, reverse=True):
            cause = cause.replace(secret, "…")
        return cause
