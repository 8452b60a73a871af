"""Secrets come from a variable or from a file, never from an option, which others can see."""

import os
from pathlib import Path

from heliotwin.errors import InputError
from heliotwin_edge.errors import InputError as UnreadableError
from heliotwin_edge.text import read_text


def read_secret(variable: str) -> str:
    """The text of the file that `VARIABLE_FILE` names, else of `variable`; "" if neither is set."""
    path = os.environ.get(f"{variable}_FILE")
    if not path:
        return os.environ.get(variable, "").strip()
    try:
        secret = read_text(Path(path)).strip()
    except UnreadableError as error:
        raise InputError(f"{variable}_FILE: {error}") from error
    if not secret:
        raise InputError(f"{variable}_FILE: {path} is empty")
    return secret
