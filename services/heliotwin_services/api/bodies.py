"""Takes a request's body as JSON whatever type it claims, and only up to a limit."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException, Request, Response
from fastapi.routing import APIRoute
from starlette.datastructures import MutableHeaders
from starlette.types import Message

MAX_BODY_BYTES = 32_768


class SmallJsonRoute(APIRoute):
    """`curl -d` calls its JSON a form. The type guards nothing here: `Guard` stops other sites."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_small_json(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise HTTPException(413, f"The body is longer than {MAX_BODY_BYTES} bytes.")

            async def receive() -> Message:
                return {"type": "http.request", "body": body.strip()}

            MutableHeaders(scope=request.scope)["content-type"] = "application/json"
            return await handle(Request(request.scope, receive))

        return handle_small_json
