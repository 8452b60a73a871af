"""Where InfluxDB is, and how to sign in."""

import os
import re
from base64 import b64encode
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from heliotwin.errors import InputError
from heliotwin_services.secrets import read_secret
from heliotwin_services.web_address import checked_ca_file, split_address

DEFAULT_DATABASE = "heliotwin"
_DATABASE = re.compile(r"\w[\w.-]{0,63}", re.ASCII)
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
    """Read `--influx`, and the `HELIOTWIN_INFLUX_*` variables that go with it."""
    parts = split_address(url, "--influx", "http://HOST:PORT[/DATABASE]", _SECRETS)
    # What comes before the database is the prefix of a reverse proxy.
    prefix, _, database = parts.path.rstrip("/").rpartition("/")
    if database and not _DATABASE.fullmatch(database):
        raise InputError(
            "--influx: a database's name is up to 64 letters, digits, '_', '-' and '.', "
            "and starts with neither of the last two"
        )
    username = unquote(parts.username or "") or os.environ.get("HELIOTWIN_INFLUX_USERNAME", "")
    ca_path = ca_file or os.environ.get("HELIOTWIN_INFLUX_CA")
    return Target(
        url=f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{prefix}",
        database=database or DEFAULT_DATABASE,
        authorization=_authorization(username),
        org=os.environ.get("HELIOTWIN_INFLUX_ORG", ""),
        ca_file=checked_ca_file(ca_path) if ca_path else None,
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
