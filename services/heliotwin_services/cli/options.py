"""Options that also come from a `HELIOTWIN_*` variable, and those that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(variable: str, metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(envvar=f"HELIOTWIN_{variable}", metavar=metavar, help=text, **settings)


PlantFile = Annotated[Path, typer.Argument(metavar="PLANT", help="The plant file.")]
AsJson = Annotated[
    bool, typer.Option("--json", envvar="HELIOTWIN_JSON", help="Print the result as JSON.")
]
MqttUsername = Annotated[
    str | None,
    option(
        "MQTT_USERNAME",
        "NAME",
        "The password comes from HELIOTWIN_MQTT_PASSWORD or HELIOTWIN_MQTT_PASSWORD_FILE.",
    ),
]
MqttCa = Annotated[Path | None, option("MQTT_CA", "FILE", "The authority that signed the broker.")]
InfluxCa = Annotated[
    Path | None, option("INFLUX_CA", "FILE", "The authority that signed InfluxDB.")
]
