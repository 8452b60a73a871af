"""A real SMTP server and a real webhook on loopback. Each comes back on its port after `stop()`."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.support.servers import HOST, free_port


class _Recipient:
    def __init__(self):
        self.port, self.messages, self._server = free_port(), [], None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        if self._server:
            self.stop()


class MailServer(_Recipient):
    @property
    def url(self):
        return f"mailto://{HOST}:{self.port}?from=twin@example.org&to=crew@example.org"

    def start(self):
        self._server = Controller(self, HOST, self.port, ready_timeout=60, server_hostname="mail")
        self._server.start()

    def stop(self):
        self._server.stop()
        self._server = None

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"


class Webhook(_Recipient):
    """Keeps what is posted in `messages`, and the path of each GET in `calls`."""

    def __init__(self):
        super().__init__()
        self.status, self.calls = 200, []

    @property
    def url(self):
        return f"json://{HOST}:{self.port}/alarms"

    def start(self):
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = self.rfile.read(int(self.headers["Content-Length"])), webhook.status
                if status == 200:
                    webhook.messages.append(json.loads(body))
                self.send_response(status)
                self.end_headers()

            def do_GET(self):
                webhook.calls.append(self.path)
                self.send_response(webhook.status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((HOST, self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()
        self._server = None
