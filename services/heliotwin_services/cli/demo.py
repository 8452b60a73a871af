"""`heliotwin demo`."""

import logging
from typing import Annotated

import typer


def demo(
    duration: Annotated[
        float | None,
        typer.Option(
            envvar="HELIOTWIN_DEMO_DURATION",
            metavar="SECONDS",
            min=0,
            max=1e8,
            help="Stop this long after the console is up. Default: run until Ctrl-C.",
        ),
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(
            envvar="HELIOTWIN_LISTEN",
            metavar="HOST:PORT",
            help="The console's address. Default: 127.0.0.1:8080, or a free port if that is taken.",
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
