"""One process a state folder."""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from heliotwin.errors import InputError


@contextmanager
def lock_state(folder: Path) -> Iterator[None]:
    """The kernel drops the lock with the process, so a crash leaves none behind."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / "serve.lock").open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"{folder}: cannot be the state folder: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.seek(0)
            holder = file.read(200).decode(errors="replace").strip() or "another process"
            raise InputError(
                f"{folder}: this state folder is in use by {holder}: "
                "stop that one, or give another --state"
            ) from None
        # The name is a courtesy, which a full disk must not turn into a failure.
        with suppress(OSError):
            file.truncate(0)
            file.write(f"process {os.getpid()} on {socket.gethostname()}\n".encode())
        yield
