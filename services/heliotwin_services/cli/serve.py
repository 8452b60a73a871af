"""`heliotwin serve`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import InfluxCa, MqttCa, MqttUsername, option


def serve(
    plants: Annotated[
        list[Path], typer.Argument(metavar="PLANT...", help="Plant files, or folders of them.")
    ],
    broker: Annotated[
        list[str] | None,
        option(
            "BROKER",
            "URL",
            "mqtt://HOST:PORT or mqtts://HOST:PORT; repeat it for the nodes of a cluster. "
            "Without it, a broker for trials starts on this machine.",
        ),
    ] = None,
    influx: Annotated[
        str | None,
        option("INFLUX", "URL", "http[s]://HOST:PORT[/DATABASE]. Without it, history is local."),
    ] = None,
    state: Annotated[
        Path, option("STATE", "DIR", "Where journals, baselines and alarms are kept.")
    ] = Path("heliotwin-state"),
    listen: Annotated[
        str, option("LISTEN", "HOST:PORT", "The address of the console and the API.")
    ] = "127.0.0.1:8080",
    mqtt_username: MqttUsername = None,
    mqtt_ca: MqttCa = None,
    mqtt_cert: Annotated[Path | None, option("MQTT_CERT", "FILE", "A client certificate.")] = None,
    mqtt_key: Annotated[Path | None, option("MQTT_KEY", "FILE", "That certificate's key.")] = None,
    mqtt_port: Annotated[
        int | None,
        option("MQTT_PORT", "PORT", "The port of the broker for trials; 1883 if that is free."),
    ] = None,
    influx_ca: InfluxCa = None,
    shards: Annotated[int, option("SHARDS", "COUNT", "How many processes share the sites.")] = 1,
    shard: Annotated[
        int | None,
        option("SHARD", "N", "Which of them this is, from 0; else the end of the host name."),
    ] = None,
    show_shards: Annotated[
        bool, typer.Option("--show-shards", help="List each site's shard, and start nothing.")
    ] = False,
) -> None:
    """Run the twin on live data from MQTT."""
    if show_shards:
        from heliotwin_services.serve.fleet import describe_shards

        for line in describe_shards(plants, shards):
            print(line)
        return

    from heliotwin_edge.broker import Login
    from heliotwin_services.secrets import read_secret
    from heliotwin_services.serve.foreground import run_until_signal
    from heliotwin_services.serve.service import ServeOptions

    password = read_secret("HELIOTWIN_MQTT_PASSWORD") or None
    options = ServeOptions(
        state=state,
        listen=listen,
        brokers=broker or (),
        login=Login(mqtt_username, password, mqtt_ca, mqtt_cert, mqtt_key),
        mqtt_port=mqtt_port,
        influx=influx,
        influx_ca=influx_ca,
        shard=shard,
        shards=shards,
    )
    run_until_signal(plants, options)
