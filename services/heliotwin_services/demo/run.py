"""Starts the demo's parts, tells the visitor what the twin finds, and takes it all down again."""

import socket
import tempfile
import threading
from contextlib import ExitStack
from pathlib import Path

from heliotwin.times import MINUTE_US
from heliotwin_edge.agent import Agent
from heliotwin_edge.broker import Broker
from heliotwin_services.demo import story
from heliotwin_services.demo.influxd import run_influxd
from heliotwin_services.plant_files import load_plant
from heliotwin_services.serve.handle import SiteHandle
from heliotwin_services.serve.service import ServeOptions, Service
from heliotwin_services.serve.web import parse_listen
from heliotwin_services.simulator import Simulator
from heliotwin_services.simulator.live import now_us, publish

_USUAL_LISTEN = "127.0.0.1:8080"
_NEWS_EVERY_S = 0.5


def run_demo(listen: str | None, duration_s: float | None, stop: threading.Event) -> None:
    """Runs until `stop` is set, or for `duration_s` from when the console answers."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="heliotwin-demo-")))
        influx = stack.enter_context(run_influxd(folder / "influxdb", stop))
        begun_us, plant_file = now_us(), folder / "plant.yaml"
        plant_file.write_text(story.plant_text(begun_us), encoding="utf-8")
        plant = load_plant(plant_file)
        if stop.is_set():
            return
        options = ServeOptions(
            state=folder / "state", listen=listen or _free_address(), mqtt_port=0, influx=influx
        )
        service = stack.enter_context(Service([plant_file], options))
        _say(f"Console:  {service.url}")
        _say(f"Broker:   {service.broker_url}")
        _say(f"InfluxDB: {influx or 'none, so history is local only'}")
        _say("A simulated plant is catching up on its last two days. Ctrl-C stops it.")

        brokers = [Broker.parse(service.broker_url)]
        agent = Agent(site=plant.site.id, gateway="gw1", brokers=brokers, spool=folder / "spool")
        stack.enter_context(agent)
        site = service.sites[plant.site.id]
        narrator = threading.Thread(target=_narrate, args=(site, begun_us, stop), name="narrator")
        narrator.start()
        stack.callback(narrator.join)
        stack.callback(stop.set)
        if duration_s is not None:
            timer = threading.Timer(duration_s, stop.set)
            timer.start()
            stack.callback(timer.cancel)
        for _ in publish(Simulator(plant, story.scenario(begun_us)), agent, stop):
            pass
    _say("Stopped.")


def _free_address() -> str:
    host, port = parse_listen(_USUAL_LISTEN)
    try:
        socket.create_server((host, port)).close()
    except OSError:
        return f"{host}:0"
    return _USUAL_LISTEN


def _narrate(site: SiteHandle, begun_us: int, stop: threading.Event) -> None:
    told: set[str] = set()
    live = False
    while not stop.wait(_NEWS_EVERY_S):
        for alarm in site.alarms():
            if alarm.id not in told:
                told.add(alarm.id)
                _say(f"Alarm:    {alarm.asset} {alarm.kind}: {alarm.summary}")
        if not live and (site.health().clock_us or 0) > begun_us - 2 * MINUTE_US:
            live = True
            _say("Caught up: the plant is now live.")


def _say(line: str) -> None:
    print(line, flush=True)
