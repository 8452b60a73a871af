"""A throwaway InfluxDB 1.x on loopback, where one is installed."""

import ctypes
import http.client
import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

log = logging.getLogger(__name__)

_HOST = "127.0.0.1"
_START_S = 15.0
_PR_SET_PDEATHSIG = 1


@contextmanager
def run_influxd(folder: Path, stop: threading.Event) -> Iterator[str | None]:
    """Its address, or None where there is no `influxd` or it does not start."""
    program = shutil.which("influxd")
    if not program:
        yield None
        return
    folder.mkdir()
    port, backup_port = _free_ports()
    configuration = folder / "influxdb.conf"
    configuration.write_text(_configuration(folder, port, backup_port), encoding="utf-8")
    try:
        process = _spawn([program, "run", "-config", str(configuration)])
    except OSError as error:
        log.warning("%s: %s; going on without InfluxDB", program, error.strerror)
        yield None
        return
    try:
        started = _wait_for(process, port, stop)
        if not started and not stop.is_set():
            log.warning("%s did not start as InfluxDB 1.x; going on without it", program)
        yield f"http://{_HOST}:{port}" if started else None
    finally:
        # Its data is about to be deleted, so there is nothing for it to save.
        process.kill()
        process.wait()


def _spawn(command: list[str]) -> subprocess.Popen[bytes]:
    """In a session of its own, so that Ctrl-C reaches it only after the twin has drained."""

    def end_with_parent() -> None:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        # Such variables would override the file, and could point at a real database.
        env={name: value for name, value in os.environ.items() if not name.startswith("INFLUX")},
        start_new_session=True,
        preexec_fn=end_with_parent if sys.platform == "linux" else None,
    )


def _free_ports() -> tuple[int, int]:
    with socket.create_server((_HOST, 0)) as one, socket.create_server((_HOST, 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


def _configuration(folder: Path, port: int, backup_port: int) -> str:
    meta, data, wal = (
        json.dumps(str(folder / name), ensure_ascii=False) for name in ("meta", "data", "wal")
    )
    # Debian's build spells the first setting one way, and InfluxData's the other.
    return f"""
reporting-enabled = false
reporting-disabled = true
bind-address = "{_HOST}:{backup_port}"
[meta]
dir = {meta}
[data]
dir = {data}
wal-dir = {wal}
[monitor]
store-enabled = false
[http]
bind-address = "{_HOST}:{port}"
log-enabled = false
"""


def _wait_for(process: subprocess.Popen[bytes], port: int, stop: threading.Event) -> bool:
    deadline_s = time.monotonic() + _START_S
    while process.poll() is None and time.monotonic() < deadline_s and not stop.wait(0.05):
        try:
            with closing(http.client.HTTPConnection(_HOST, port, timeout=2)) as connection:
                connection.request("GET", "/ping")
                return connection.getresponse().status == http.client.NO_CONTENT
        except (OSError, http.client.HTTPException):
            continue
    return False
