"""The console's own scripts and styles, and Plotly's script from its installed package."""

import gzip
import hashlib
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter()

_PLOTLY = "plotly.min.js"
# Named here, since some systems map .js to a type that browsers refuse to run.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def _files() -> dict[str, bytes]:
    folder = Path(__file__).with_name("static")
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in _TYPES}
    plotly = find_spec("plotly")
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError("the console needs the plotly package")
    return files | {_PLOTLY: (Path(plotly.origin).parent / "package_data" / _PLOTLY).read_bytes()}


@cache
def _version() -> str:
    return hashlib.sha256(b"".join(_files().values())).hexdigest()[:12]


@cache
def _compressed(name: str) -> bytes:
    return gzip.compress(_files()[name], 5)


def url(name: str) -> str:
    """It changes with the files' content, so browsers may keep them for ever."""
    return f"/static/{_version()}/{name}"


@cache
def plotly_style_ids() -> list[str]:
    """Plotly adds styles for maps, which the content policy forbids, unless these ids exist."""
    found = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _files()[_PLOTLY])
    return [each.decode() for each in found]


@router.get("/static/{_version}/{name}")
def static_file(name: str, request: Request) -> Response:
    if name not in _files():
        raise HTTPException(404, "There is no such file.")
    content, headers = _files()[name], {"Cache-Control": "private, max-age=31536000, immutable"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        content, headers["Content-Encoding"] = _compressed(name), "gzip"
    return Response(content, headers=headers, media_type=_TYPES[Path(name).suffix])
