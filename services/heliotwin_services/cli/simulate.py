"""`heliotwin simulate`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import MqttCa, MqttUsername, PlantFile, option

_FILES_START, _FILES_DURATION = "2025-06-01", "7d"


def _list_faults(wanted: bool) -> None:
    if wanted:
        from heliotwin_services.simulator.command import list_faults

        print(list_faults())
        raise typer.Exit


def simulate(
    plant: PlantFile,
    out: Annotated[
        Path | None, option("OUT", "DIR", "Write files here that `replay` reads.")
    ] = None,
    broker: Annotated[
        list[str] | None,
        option("BROKER", "URL", "Without --out: publish there, in real time once caught up."),
    ] = None,
    start: Annotated[
        str | None,
        option(
            "START",
            "TIME",
            f"A time, or how long ago (3d). Default: {_FILES_START} for files, now for a broker.",
        ),
    ] = None,
    duration: Annotated[
        str | None,
        option("DURATION", "SPAN", f"Default: {_FILES_DURATION} for files, endless for a broker."),
    ] = None,
    fault: Annotated[
        list[str] | None,
        option("FAULT", "FAULT", "Such as T01-R2:rth_rise/solder_voids,at=4d,over=1d; repeatable."),
    ] = None,
    seed: Annotated[int, option("SEED", "N", "Decides clouds, units and noise.", min=0)] = 0,
    climate: Annotated[
        str, option("CLIMATE", "NAME", "The typical year: greensboro, miami or sand-point.")
    ] = "greensboro",
    cloudiness: Annotated[
        float, option("CLOUDINESS", "SHARE", "From 0, cloudless, to 1, as in that year.")
    ] = 1.0,
    without: Annotated[
        list[str] | None,
        option("WITHOUT", "NAMES", "Channels to leave out, or `sweeps`, separated by commas."),
    ] = None,
    mqtt_username: MqttUsername = None,
    mqtt_ca: MqttCa = None,
    _list: Annotated[
        bool,
        typer.Option(
            "--list-faults", callback=_list_faults, is_eager=True, help="List the faults."
        ),
    ] = False,
) -> None:
    """Simulate a plant, with faults if asked, into files or live to a broker."""
    from heliotwin.errors import InputError
    from heliotwin_edge.broker import Login
    from heliotwin_services.plant_files import load_plant
    from heliotwin_services.secrets import read_secret
    from heliotwin_services.simulator import Scenario, Simulator, command, parse_fault

    if not (out or broker):
        raise InputError("give --out DIR to write files, or --broker URL to publish")
    site = load_plant(plant)
    left_out = {name.strip() for names in without or () for name in names.split(",")} - {""}
    scenario = Scenario(
        start_us=command.parse_start_us(start or (_FILES_START if out else "0s"), site),
        seed=seed,
        faults=tuple(map(parse_fault, fault or ())),
        climate=climate,
        cloudiness=cloudiness,
        without=frozenset(left_out - {"sweeps"}),
        sweep_period_s=None if "sweeps" in left_out else Scenario.sweep_period_s,
    )
    simulator = Simulator(site, scenario)
    if out:
        print(
            command.to_files(simulator, command.parse_duration_us(duration or _FILES_DURATION), out)
        )
        return
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    login = Login(mqtt_username, read_secret("HELIOTWIN_MQTT_PASSWORD") or None, mqtt_ca)
    duration_us = command.parse_duration_us(duration) if duration else None
    print(command.to_broker(simulator, duration_us, broker or (), login))
