"""Reads a gateway file. Every mistake in it shows here, before anything runs."""

import os
import re
import ssl
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from heliotwin_edge.broker import Broker, Login
from heliotwin_edge.errors import InputError
from heliotwin_edge.gateway.document import Entry, read_document
from heliotwin_edge.gateway.modbus_sources import parse_polls
from heliotwin_edge.modbus.plan import Poll
from heliotwin_edge.spool.spool import DEFAULT_MAX_BYTES
from heliotwin_edge.text import read_text
from heliotwin_edge.wire.topics import ID_PATTERN

if TYPE_CHECKING:
    from heliotwin_edge.files.source import FileSource

USERNAME_VARIABLE = "HELIOTWIN_MQTT_USERNAME"
PASSWORD_VARIABLE = "HELIOTWIN_MQTT_PASSWORD"

_KEYS = (
    *("gateway", "site", "broker", "username", "password_file", "tls", "spool", "spool_max_mb"),
    *("timezone", "columns", "input", "sources"),
)


@dataclass(frozen=True)
class Gateway:
    id: str
    site: str
    brokers: list[Broker]
    login: Login
    spool: Path
    spool_max_bytes: int
    files: list["FileSource"]
    polls: list[Poll]


def load_gateway(file: Path) -> Gateway:
    root = read_document(file)
    if "password" in root.mapping():
        raise root["password"].error(
            f"keep it out of this file: use password_file or {PASSWORD_VARIABLE}"
        )
    root.mapping(_KEYS)
    gateway, site = root["gateway"].parsed(_parse_id), root["site"].parsed(_parse_id)
    brokers = [item.parsed(Broker.parse) for item in root["broker"].items() or [root["broker"]]]
    sources = _sources(root["sources"])
    return Gateway(
        id=gateway,
        site=site,
        brokers=brokers,
        login=_parse_login(root, gateway, brokers),
        spool=root["spool"].path(),
        spool_max_bytes=round(root["spool_max_mb"].number(DEFAULT_MAX_BYTES / 1e6, 1, 1e7) * 1e6),
        files=_parse_files(root, sources),
        polls=parse_polls(source["modbus"] for source in sources if source["modbus"]),
    )


def _parse_id(text: str) -> str:
    if not re.fullmatch(ID_PATTERN, text):
        raise ValueError(f"{text!r} is not an id: use up to 64 letters, digits, _ and -")
    return text


def _sources(entry: Entry) -> list[Entry]:
    if not entry.items():
        raise entry.error("expected at least one `- file:` or `- modbus:`")
    for source in entry.items():
        keys = source.mapping()
        if "modbus" in keys and len(keys) > 1 and "file" not in keys:
            raise source.error("indent the settings of a Modbus source further than `modbus:`")
        source.mapping(("file", "modbus", "columns", "input"))
        if bool(source["file"].items()) == bool(source["modbus"]):
            raise source.error("give either `file` or `modbus`")
    return entry.items()


def _parse_files(root: Entry, sources: list[Entry]) -> list["FileSource"]:
    if not any(source["file"] for source in sources):
        return []
    # The reader takes 3 MB, which a gateway with no files can keep.
    from heliotwin_edge.gateway.file_sources import parse_files

    return parse_files(root, sources)


def _parse_login(root: Entry, gateway: str, brokers: list[Broker]) -> Login:
    tls = root["tls"]
    files = {key: entry.path() for key, entry in tls.mapping(("ca", "cert", "key")).items()}
    if files and not all(broker.tls for broker in brokers):
        raise tls.error("is set, but the broker is mqtt://, which is not encrypted: write mqtts://")
    if "key" in files and "cert" not in files:
        raise tls["cert"].error("this key is required with `key`")
    for key, path in files.items():
        if not os.access(path, os.R_OK):
            raise tls[key].error(f"{path} is missing or cannot be read")
    login = Login(ca=files.get("ca"), cert=files.get("cert"), key=files.get("key"))
    try:
        if files:
            login.tls_context()
    except (ssl.SSLError, OSError) as error:
        raise tls.error(
            f"expected PEM files, and a key with no passphrase that fits the certificate: {error}"
        ) from None
    password = _read_password(root["password_file"])
    username = root["username"].text() if root["username"] else os.environ.get(USERNAME_VARIABLE)
    return replace(login, username=username or (gateway if password else None), password=password)


def _read_password(entry: Entry) -> str | None:
    file = entry.path() if entry else os.environ.get(f"{PASSWORD_VARIABLE}_FILE")
    if not file:
        return os.environ.get(PASSWORD_VARIABLE) or None
    try:
        return read_text(file).strip("\n")
    except InputError as error:
        raise (entry.error(str(error)) if entry else error) from None
