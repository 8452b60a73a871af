"""Finds the URL of a route or of the heartbeat. No message from here quotes one."""

import os
import re
from pathlib import Path

from heliotwin.plant.document import Place
from heliotwin.plant.plant import Plant
from heliotwin_edge.errors import InputError as UnreadableError
from heliotwin_edge.text import read_text
from heliotwin_services.notify.settings import Address

KEEP_IT_SECRET = "holds a password or a token: move it out, and use url_variable or url_file"

# A password before the host, an HTTP header of Apprise's, or a parameter named like a secret.
_SECRET = re.compile(
    r"://[^/?@]*:[^/?@]*@|[?&](\+|%2b|[^=&]*(token|key|secret|pass|auth|sig)[^=&]*=)", re.IGNORECASE
)


def resolve_url(plant: Plant, address: Address, place: Place) -> str:
    error = plant.document.error
    if address.url:
        if _SECRET.search(address.url):
            raise error((*place, "url"), KEEP_IT_SECRET)
        url = address.url
    elif address.url_variable:
        url = os.environ.get(address.url_variable, "")
        if not url.strip():
            raise error((*place, "url_variable"), f"{address.url_variable} is not set")
    else:
        try:
            url = read_text(Path(plant.document.source).parent / str(address.url_file))
        except UnreadableError as unreadable:
            raise error((*place, "url_file"), str(unreadable)) from None
    if len(url.strip().splitlines()) != 1 or re.search(r"[\s,]\w+://", url.strip()):
        raise error(place, "expected one URL; give each destination a route of its own")
    return url.strip()
