"""Who may use the console and the API."""

import base64
import hmac
import ipaddress
from dataclasses import dataclass, field

from heliotwin.errors import InputError
from heliotwin_services.secrets import read_secret

_VARIABLES = ("HELIOTWIN_PASSWORD", "HELIOTWIN_TOKEN")


@dataclass(frozen=True)
class Access:
    """Any of `secrets` lets a request in. With none, only this machine's programs can connect."""

    secrets: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def from_environment(cls, host: str) -> "Access":
        """The rules for a server that is to listen on `host`."""
        secrets = tuple(filter(None, map(read_secret, _VARIABLES)))
        if not secrets and not is_loopback(host):
            raise InputError(
                f"--listen {host or '0.0.0.0'}: other machines could act on alarms. Set a password "
                "in HELIOTWIN_PASSWORD or a token in HELIOTWIN_TOKEN (or name a file in "
                "HELIOTWIN_PASSWORD_FILE or HELIOTWIN_TOKEN_FILE), or listen on 127.0.0.1"
            )
        return cls(secrets)

    def sign_in(self, authorization: str) -> str | None:
        """The user that an Authorization header names ("" for a token), or None if it is wrong."""
        scheme, _, credentials = authorization.partition(" ")
        user, offered = b"", credentials.strip().encode("latin-1")
        if scheme.lower() == "basic":
            try:
                user, _, offered = base64.b64decode(offered).partition(b":")
            except ValueError:
                return None
        elif scheme.lower() != "bearer":
            return None
        if any(hmac.compare_digest(offered, secret.encode()) for secret in self.secrets):
            return user.decode(errors="replace")
        return None


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"
