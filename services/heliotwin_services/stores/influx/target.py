"""Where InfluxDB is, and how to sign in."""

import os
import re
import ssl
from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from heliotwin.errors import InputError
from heliotwin_services.secrets import read_secret

DEFAULT_DATABASE = "heliotwin"
_DATABASE = re.compile(r"\w[\w.-]{0,63}", re.ASCII)
_FORM = "http://HOST:PORT[/DATABASE]"
_SECRETS = "HELIOTWIN_INFLUX_PASSWORD or HELIOTWIN_INFLUX_TOKEN"


@dataclass(frozen=True)
class Target:
    url: str
    database: str = DEFAULT_DATABASE
    authorization: str = field(default="", repr=False)
    org: str = ""
    ca_file: Path | None = None

    def __str__(self) -> str:
        return f"{self.url}/{self.database}"


def parse_target(url: str, ca_file: Path | None = None) -> Target:
    """Read `--influx`, and the `HELIOTWIN_INFLUX_*` variables that go with it.

    No message repeats the URL, in case it holds a secret after all.
    """
    try:
        parts = urlsplit(url.strip())
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"--influx: expected an address like {_FORM}, or the same with https")
    if parts.password is not None or parts.query or parts.fragment:
        raise InputError(
            f"--influx: the address takes no password or parameters ({_FORM}); "
            f"put the secret in {_SECRETS}"
        )
    # What comes before the database is the prefix of a reverse proxy.
    prefix, _, database = parts.path.rstrip("/").rpartition("/")
    if database and not _DATABASE.fullmatch(database):
        raise InputError(
            "--influx: a database's name is up to 64 letters, digits, '_', '-' and '.', "
            "and starts with neither of the last two"
        )
    username = unquote(parts.username or "") or os.environ.get("HELIOTWIN_INFLUX_USERNAME", "")
    return Target(
        url=f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{prefix}",
        database=database or DEFAULT_DATABASE,
        authorization=_authorization(username),
        org=os.environ.get("HELIOTWIN_INFLUX_ORG", ""),
        ca_file=_checked_ca_file(ca_file or os.environ.get("HELIOTWIN_INFLUX_CA_FILE")),
    )


def _authorization(username: str) -> str:
    token, password = map(read_secret, ("HELIOTWIN_INFLUX_TOKEN", "HELIOTWIN_INFLUX_PASSWORD"))
    if token and password:
        raise InputError(f"set {_SECRETS}, not both")
    if token:
        if not (token.isascii() and token.isprintable()):
            raise InputError("HELIOTWIN_INFLUX_TOKEN: a token is one line of ASCII characters")
        return f"Token {token}"
    if bool(username) != bool(password):
        raise InputError("HELIOTWIN_INFLUX_USERNAME and HELIOTWIN_INFLUX_PASSWORD go together")
    return f"Basic {b64encode(f'{username}:{password}'.encode()).decode()}" if password else ""


def _checked_ca_file(path: Path | str | None) -> Path | None:
    if not path:
        return None
    try:
        ssl.create_default_context(cafile=path)
    except ssl.SSLError:
        raise InputError(f"{path}: holds no CA certificate in PEM form") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return Path(path)
