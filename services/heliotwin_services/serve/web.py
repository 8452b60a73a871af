"""The web server, on a thread of its own."""

import socket
import threading
import time
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI

from heliotwin.errors import InputError

_GRACE_S = 2


def parse_listen(listen: str) -> tuple[str, int]:
    """`:PORT` is every address of the machine, as elsewhere, and a bare port is loopback."""
    try:
        parts = urlsplit(f"//127.0.0.1:{listen}" if listen.isdigit() else f"//{listen}")
        if parts.port is not None and not parts.path:
            host = parts.hostname or "0.0.0.0"
            host.encode("idna")
            return host, parts.port
    except ValueError:
        pass
    raise InputError(f"--listen {listen}: expected HOST:PORT, such as 127.0.0.1:8080")


class WebServer:
    """Takes its port at once, so that a busy one is refused before anything else has started."""

    def __init__(self, host: str, port: int) -> None:
        shown = f"[{host}]" if ":" in host else host
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except OSError as error:
            cause = str(error.strerror).partition(" (while")[0]
            raise InputError(f"--listen {shown}:{port}: cannot listen there: {cause}") from None
        self.url = f"http://{shown}:{self._socket.getsockname()[1]}"
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None

    def start(self, app: FastAPI) -> None:
        server = uvicorn.Server(
            uvicorn.Config(
                app,
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                timeout_graceful_shutdown=_GRACE_S,
            )
        )
        thread = threading.Thread(
            target=server.run, args=([self._socket],), name="web", daemon=True
        )
        self._running = server, thread
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        if not server.started:
            raise RuntimeError("the web server did not start")

    def close(self) -> None:
        if self._running:
            server, thread = self._running
            server.should_exit = True
            thread.join()
        self._socket.close()
