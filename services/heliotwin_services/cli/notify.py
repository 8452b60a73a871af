"""`heliotwin notify`."""

from typing import Annotated

import typer

from heliotwin_services.cli.options import PlantFile, option

notify = typer.Typer(help="Try the notification routes of a plant.", no_args_is_help=True)


@notify.command("test")
def send_test_messages(
    plant: PlantFile,
    route: Annotated[
        str | None,
        option("ROUTE", "NAME", "Try only this route."),
    ] = None,
) -> None:
    """Send a test message on each route. Exit status is 1 if any was not delivered."""
    from heliotwin_services.notify.trial import try_routes
    from heliotwin_services.plant_files import load_plant

    failed = False
    for name, error in try_routes(load_plant(plant), route):
        print(f"{name}: failed: {error}" if error else f"{name}: delivered", flush=True)
        failed |= bool(error)
    raise typer.Exit(int(failed))
