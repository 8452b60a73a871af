"""The `heliotwin` command. Its modules import the physics only once a command runs."""

import io
import sys
from importlib import import_module

import typer

from heliotwin.errors import InputError
from heliotwin_edge.errors import InputError as EdgeInputError
from heliotwin_services.allocator import keep_freed_memory

BAD_INPUT = 2

# Each module has a function, or a Typer group, of its own name.
_COMMANDS = (
    "demo",
    "check",
    "serve",
    "replay",
    "iv",
    "simulate",
    "calibrate",
    "report",
    "appraise",
    "dashboards",
    "notify",
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="A digital twin for concentrating photovoltaic-thermal plants.",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(lambda: None)
    for name in _COMMANDS:
        command = getattr(import_module(f"{__name__}.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    keep_freed_memory()
    for stream in (sys.stdout, sys.stderr):
        # Our texts hold ° and →, which not every pipe or terminal can encode.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build_app()()
    except (InputError, EdgeInputError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
