"""Turns away requests that must not reach a route, and sets the security headers of the rest."""

import time
from collections import Counter
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heliotwin_services.api.access import Access, is_loopback

MAX_WRONG_SECRETS_A_MINUTE = 20

_PROBE = "/healthz"
# Plotly adds its rules to a <style> element that starts empty: this is the hash of nothing.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """ASGI middleware. It leaves the signed-in user's name, or "", in `request.state.user`."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access
        self._minute = 0
        self._wrong_secrets: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        if scope.get("method") == "HEAD":
            # Uptime monitors ask so. The server keeps its own scope, and so leaves the body out.
            scope = {**scope, "method": "GET"}
        app = self._app
        if scope["type"] == "http" and scope["path"] != _PROBE:
            request = Request(scope)
            try:
                request.state.user = self._admit(request)
            except HTTPException as refusal:
                app = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
        await app(scope, receive, send_secured)

    def _admit(self, request: Request) -> str:
        if request.method != "GET" and _is_cross_site(request):
            raise HTTPException(403, "A page of another site may not act on this one.")
        if self._access.secrets:
            return self._sign_in(request)
        # A stranger's page can point its own name at 127.0.0.1, but it cannot hide that name.
        if not is_loopback(_host_name(request.headers.get("host", "localhost"))):
            raise HTTPException(
                403,
                "Without a password the console answers only as localhost or 127.0.0.1. "
                "Set HELIOTWIN_PASSWORD to reach it by another name.",
            )
        return ""

    def _sign_in(self, request: Request) -> str:
        minute = int(time.monotonic() // 60)
        if minute != self._minute:
            self._minute, self._wrong_secrets = minute, Counter()
        client = request.client.host if request.client else ""
        if self._wrong_secrets[client] >= MAX_WRONG_SECRETS_A_MINUTE:
            raise HTTPException(
                429, "Too many wrong passwords. Try again in a minute.", {"Retry-After": "60"}
            )
        if authorization := request.headers.get("authorization"):
            user = self._access.sign_in(authorization)
            if user is not None:
                return user
            self._wrong_secrets[client] += 1
        raise HTTPException(
            401,
            "Sign in with your name and the password, or send the token as a bearer.",
            {"WWW-Authenticate": 'Basic realm="Heliotwin", charset="UTF-8"'},
        )


def _is_cross_site(request: Request) -> bool:
    """Browsers say where a request comes from, and no page can change that. Programs do not say."""
    if source := request.headers.get("sec-fetch-site"):
        return source not in ("same-origin", "none")
    # Over plain HTTP to another machine, browsers send only Origin.
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")


def _host_name(host_header: str) -> str:
    try:
        return urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""
