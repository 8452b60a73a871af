"""`heliotwin demo`."""

import logging
from typing import Annotated

from heliotwin_services.cli.options import option


def demo(
    duration: Annotated[
        float | None,
        option(
            "DEMO_DURATION",
            "SECONDS",
            "Stop this long after the console is up. Default: run until Ctrl-C.",
            min=0,
            max=1e8,
        ),
    ] = None,
    listen: Annotated[
        str | None,
        option(
            "LISTEN",
            "HOST:PORT",
            "The console's address. Default: 127.0.0.1:8080, or a free port if that is taken.",
        ),
    ] = None,
) -> None:
    """Run a simulated plant with three faults, a broker, the twin and its console."""
    from heliotwin_services.signals import stop_on_signals

    logging.basicConfig(level=logging.WARNING, format="%(levelname)s: %(message)s")
    with stop_on_signals() as stop:
        print(
            "Starting. The first run takes a few seconds longer, to build fluid tables.", flush=True
        )
        from heliotwin_services.demo.run import run_demo

        run_demo(listen, duration, stop)
