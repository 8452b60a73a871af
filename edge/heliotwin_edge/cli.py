"""The `heliotwin-edge` command. It uses argparse, which costs a small gateway no memory."""

import argparse
import logging
import os
import signal
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from heliotwin_edge import __version__
from heliotwin_edge.errors import InputError
from heliotwin_edge.footprint import keep_small

FAILED, BAD_INPUT = 1, 2

_COMMANDS = {
    "run": "Read the sources and send their readings to the twin, until stopped.",
    "probe": "Read every source once, try the brokers, and print what was found. Sends no reading.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        succeeded = (_run if options.command == "run" else _probe)(options.gateway)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0 if succeeded else FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="heliotwin-edge", description="Gets a gateway's readings to its Heliotwin twin."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    default = os.environ.get("HELIOTWIN_GATEWAY") or None
    for name, summary in _COMMANDS.items():
        commands.add_parser(name, help=summary, description=summary).add_argument(
            "gateway",
            metavar="GATEWAY",
            type=Path,
            nargs="?" if default else None,
            default=default,
            help="The gateway file (or HELIOTWIN_GATEWAY).",
        )
    return parser


def _run(file: Path) -> bool:
    keep_small()
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From another thread, since the signal may find this one inside the event's own lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")

    from heliotwin_edge.gateway.file import load_gateway
    from heliotwin_edge.run import run_gateway

    return run_gateway(load_gateway(file), stop)


def _probe(file: Path) -> bool:
    from heliotwin_edge.gateway.file import load_gateway
    from heliotwin_edge.probe import probe_gateway

    return probe_gateway(load_gateway(file))
