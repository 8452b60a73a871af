"""Our commands as processes, and what they take."""

import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

HELIOTWIN = Path(sys.executable).with_name("heliotwin")
_POLL_S = 0.01


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_mb: float
    printed: bytes


def measure(*command: str | Path) -> Finished:
    """The peak is polled, since the one that `wait4` gives starts at this process's own."""
    started_s, peak_mb = time.perf_counter(), 0.0
    with TemporaryFile() as out, TemporaryFile() as errors:
        with subprocess.Popen(command, stdout=out, stderr=errors) as process:
            while process.poll() is None:
                time.sleep(_POLL_S)
                # A process that has just ended has no memory to show.
                with suppress(IndexError):
                    peak_mb = memory_mb(process.pid, "VmHWM")
        seconds = time.perf_counter() - started_s
        out.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command[0]} failed: {errors.read().decode()}")
        return Finished(seconds, peak_mb, out.read())


def memory_mb(pid: int, field: str = "VmRSS") -> float:
    """Resident memory now or, with `VmHWM`, at its peak. Linux only."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6
