#!/usr/bin/env python3
"""Makes the secrets that a deployment lacks, and the broker's password file and access list.

It never changes a secret that exists. To withdraw an account, delete its file and run this again.
"""

# Only the standard library: a Docker host has no Heliotwin installed.
import argparse
import base64
import hashlib
import re
import secrets
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

SERVICE_SECRETS = (
    "api-token",
    "console-password",
    "grafana-password",
    "grafana-secret-key",
    "influx-grafana-password",
    "influx-password",
    "influx-token",
    "mqtt-password",
    # Compose wants the file even when the simulator does not run.
    "gateways/simulated.simulator",
)

TWIN_RIGHTS = (
    "read heliotwin/v1/+/telemetry",
    "read heliotwin/v1/+/iv",
    "read heliotwin/v1/+/gateway/+/frames",
    "read heliotwin/v1/+/gateway/+/status",
    "write heliotwin/v1/+/gateway/+/receipts",
    "write heliotwin/v1/+/alarms",
)


class Role(NamedTuple):
    purpose: str
    rights: tuple[str, ...]


ROLES = {
    "gateway": Role(
        "an edge agent, by the ids in its gateway file",
        (
            "write heliotwin/v1/{site}/gateway/{id}/frames",
            "readwrite heliotwin/v1/{site}/gateway/{id}/status",
            "read heliotwin/v1/{site}/gateway/{id}/receipts",
        ),
    ),
    "publisher": Role(
        "a device that publishes the site's readings and sweeps as JSON",
        ("write heliotwin/v1/{site}/telemetry", "write heliotwin/v1/{site}/iv"),
    ),
    "listener": Role(
        "a program that reads the site's alarms", ("read heliotwin/v1/{site}/alarms",)
    ),
}

_ACCOUNT = re.compile(r"(?P<site>[\w-]{1,64})\.(?P<id>[\w-]{1,64})", re.ASCII)
# Mosquitto's own figures. It hashes on its only thread, and random passwords need no stretching.
_ITERATIONS, _SALT_BYTES = 101, 12
_TWIN_ENV = "# More variables for the twin, such as those that a route's url_variable names.\n"
_BAD_INPUT = 2


class InputError(Exception):
    pass


def make_secrets(folder: Path, new_accounts: Sequence[tuple[str, str]]) -> None:
    """`new_accounts` are pairs of a role and a name."""
    roles = _roles_by_account(folder, new_accounts)
    _prepare(folder)
    for name in SERVICE_SECRETS:
        _secret(folder / name)
    if not (folder / "twin.env").exists():
        _write(folder / "twin.env", _TWIN_ENV)
    login = f"grafana:{_secret(folder / 'influx-grafana-password')}".encode()
    _write(folder / "grafana.env", f"INFLUX_AUTHORIZATION=Basic {_base64(login)}\n")

    passwords = [f"twin:{_hash(_secret(folder / 'mqtt-password'))}\n"]
    access = [
        "# Written by make_secrets.py, which replaces any edit.\n",
        _rules("twin", TWIN_RIGHTS),
    ]
    for name, role in sorted(roles.items()):
        site, _, own_id = name.partition(".")
        passwords.append(f"{name}:{_hash(_secret(folder / f'{role}s' / name))}\n")
        access.append(
            _rules(name, [each.format(site=site, id=own_id) for each in ROLES[role].rights])
        )
    _write(folder / "broker/passwords", "".join(passwords))
    _write(folder / "broker/access", "\n".join(access))


def _roles_by_account(folder: Path, new_accounts: Sequence[tuple[str, str]]) -> dict[str, str]:
    roles = {"simulated.simulator": "gateway"}
    # A hidden file is a draft of ours, or an editor's.
    known = [(role, file.name) for role in ROLES for file in (folder / f"{role}s").glob("[!.]*")]
    for role, name in [*known, *new_accounts]:
        if not _ACCOUNT.fullmatch(name):
            place = folder / f"{role}s" / name if (role, name) in known else f"--{role} {name!r}"
            raise InputError(
                f"{place}: expected SITE.ID, such as graz.gw1, each of letters, digits, _ and -"
            )
        if roles.setdefault(name, role) != role:
            raise InputError(f"{name} cannot be both a {roles[name]} and a {role}")
    return roles


def _prepare(folder: Path) -> None:
    """The closed folder guards the secrets. Its files stay readable, since Compose mounts them with
    their owner and mode unchanged, and each container runs as a user of its own."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / "broker").is_dir():
        raise InputError(
            f"{folder}: holds other files, which closing it would hide: name a new one"
        )
    folder.chmod(0o700)
    for name in ("broker", *(f"{role}s" for role in ROLES)):
        (folder / name).mkdir(exist_ok=True)
        (folder / name).chmod(0o755)


def _secret(path: Path) -> str:
    """Hexadecimal, which needs no quoting in a shell, a URL or a file of variables."""
    if path.is_dir():
        # Docker leaves an empty folder where it was asked to mount a missing file.
        path.rmdir()
    if not path.exists():
        _write(path, f"{secrets.token_hex(16)}\n")
    try:
        secret = path.read_text(encoding="utf-8-sig").strip()
    except UnicodeDecodeError:
        secret = ""
    if len(secret.splitlines()) != 1:
        raise InputError(f"{path}: expected one line of UTF-8; delete it to get a new secret")
    return secret


def _write(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}")
    draft.write_bytes(text.encode())
    draft.chmod(0o644)
    draft.replace(path)


def _hash(password: str) -> str:
    """As `mosquitto_passwd` writes it."""
    salt = secrets.token_bytes(_SALT_BYTES)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ITERATIONS)
    return f"$7${_ITERATIONS}${_base64(salt)}${_base64(digest)}"


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _rules(user: str, rights: Sequence[str]) -> str:
    return f"user {user}\n" + "".join(f"topic {each}\n" for each in rights)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--folder",
        type=Path,
        default=Path(__file__).parent / "secrets",
        help="where the secrets are kept (default: %(default)s)",
    )
    for role, (purpose, _) in ROLES.items():
        parser.add_argument(
            f"--{role}", action="append", default=[], metavar="SITE.ID", help=f"add {purpose}"
        )
    options = parser.parse_args()
    folder = options.folder
    new_accounts = [(role, name) for role in ROLES for name in getattr(options, role)]
    try:
        make_secrets(folder, new_accounts)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except OSError as error:
        print(f"error: {error.filename or folder}: {error.strerror}", file=sys.stderr)
        return _BAD_INPUT
    print(f"The secrets are in {folder}. A running broker must reload the files in broker/.")
    for role, name in new_accounts:
        print(f"User name {name}, password in {folder / f'{role}s' / name}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
