"""Checks the address of a server that we are to call over HTTP."""

import ssl
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from heliotwin.errors import InputError


def split_address(url: str, option: str, form: str, secret_variables: str) -> SplitResult:
    """No message repeats the address, in case it holds a secret after all."""
    try:
        parts = urlsplit(url.strip())
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise InputError(f"{option}: expected an address like {form}, or the same with https")
    if parts.password is not None or parts.query or parts.fragment:
        raise InputError(
            f"{option}: the address takes no password or parameters ({form}); "
            f"put the secret in {secret_variables}"
        )
    return parts


def checked_ca_file(path: Path | str) -> Path:
    try:
        ssl.create_default_context(cafile=path)
    except ssl.SSLError:
        raise InputError(f"{path}: holds no CA certificate in PEM form") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return Path(path)
