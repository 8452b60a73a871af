"""Gateway files, and an agent that runs one inside the test's process."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from textwrap import dedent, indent

from heliotwin_edge.gateway.file import load_gateway
from heliotwin_edge.run import run_gateway
from tests.support.servers import HOST, free_port


def gateway_file(folder, sources, broker=None, extra=""):
    """The sources start on line 6."""
    broker = broker or f"mqtt://{HOST}:{free_port()}"
    path = folder / "gateway.yaml"
    path.write_text(
        f"gateway: gw1\nsite: graz\nbroker: {broker}\nspool: spool\nsources:\n"
        f"{indent(dedent(sources).strip(), '  ')}\n{extra}\n"
    )
    return path


@contextmanager
def running(path):
    stop = threading.Event()
    with ThreadPoolExecutor() as pool:
        outcome = pool.submit(run_gateway, load_gateway(path), stop)
        try:
            yield
        finally:
            stop.set()
        assert outcome.result()
