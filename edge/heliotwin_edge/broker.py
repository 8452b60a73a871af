"""Where a broker is, and how the agent proves itself to it."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    tls: bool

    @classmethod
    def parse(cls, url: str) -> "Broker":
        """The ValueError never quotes the address, which may hold a password."""
        if "@" in url:
            raise ValueError("keep the login out of the address: use username and password_file")
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname, parts.port
            if host and parts.scheme in _PORTS and not parts.path.strip("/") and port != 0:
                host.encode("idna")
                return cls(host, port or _PORTS[parts.scheme], parts.scheme == "mqtts")
        except ValueError:
            pass
        raise ValueError("expected mqtt://HOST:PORT or mqtts://HOST:PORT")

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


@dataclass(frozen=True)
class Login:
    """Without `ca`, the system's authorities are trusted."""

    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None

    def tls_context(self) -> ssl.SSLContext:
        """Reads the files anew, so that a renewed certificate needs no restart."""
        context = ssl.create_default_context(cafile=self.ca)
        if self.cert:
            # With no password given, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(self.cert, self.key, password="")
        return context
