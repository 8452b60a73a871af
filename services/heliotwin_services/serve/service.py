"""The whole service: this shard's sites, their broker and the web server."""

import logging
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin_edge.broker import Broker, Login
from heliotwin_edge.errors import InputError as EdgeInputError
from heliotwin_services.api.access import Access
from heliotwin_services.console.app import create_app
from heliotwin_services.plant_files import load_plant
from heliotwin_services.serve import embedded
from heliotwin_services.serve.brokers import parse_brokers
from heliotwin_services.serve.connect import Brokers
from heliotwin_services.serve.fleet import PlantFile, find_plant_files, own_shard
from heliotwin_services.serve.lock import lock_state
from heliotwin_services.serve.loop_thread import LoopThread
from heliotwin_services.serve.pace import Tuning
from heliotwin_services.serve.probes import probe_routes
from heliotwin_services.serve.site import Site
from heliotwin_services.serve.stores import ENGINE_FILE
from heliotwin_services.serve.web import WebServer, parse_listen
from heliotwin_services.stores.influx import Target, parse_target

log = logging.getLogger(__name__)

_BROKER_WAIT_S = 5.0


@dataclass(frozen=True, kw_only=True)
class ServeOptions:
    """As `heliotwin serve --help` gives them. A port of 0 is any free one."""

    state: Path
    listen: str = "127.0.0.1:8080"
    brokers: Sequence[str] = ()
    login: Login = field(default_factory=Login)
    mqtt_port: int | None = None
    influx: str | None = None
    influx_ca: Path | None = None
    shard: int | None = None
    shards: int = 1
    tuning: Tuning = field(default_factory=Tuning)


class Service:
    """Runs on threads of its own while its `with` block lasts, and drains on leaving it.

    Entering raises `InputError` for a bad option, a bad plant file that `plants` names, or when
    every site fails. A site found in a folder that cannot start is only listed in `failed`.
    """

    def __init__(self, plants: Sequence[Path], options: ServeOptions) -> None:
        self._plants, self._options = plants, options
        self._stack = ExitStack()
        self.sites: dict[str, Site] = {}
        # The cause, by plant file.
        self.failed: dict[str, str] = {}
        self.url = self.broker_url = ""

    def __enter__(self) -> Self:
        try:
            self._start()
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def _start(self) -> None:
        options, stack = self._options, self._stack
        host, port = parse_listen(options.listen)
        access = Access.from_environment(host)
        nodes = parse_brokers(options.brokers, options.login)
        influx = parse_target(options.influx, options.influx_ca) if options.influx else None
        plants = self._load_plants()
        stack.enter_context(lock_state(options.state))
        web = WebServer(host, port)
        stack.callback(web.close)
        brokers = Brokers(nodes, options.login) if nodes else self._start_own_broker()
        self._start_sites(plants, brokers, influx)
        if self.failed and not self.sites:
            raise InputError("\n".join(self.failed.values()))
        for cause in self.failed.values():
            log.error("not started: %s", cause)
        self._warn_of_unused_state()
        app = create_app(self.sites, access)
        app.include_router(probe_routes(self.sites, self.failed))
        web.start(app)
        # Before the sites close, so that no request meets a closed store.
        stack.callback(web.close)
        self.url, self.broker_url = web.url, ",".join(map(str, brokers.nodes))

    def _load_plants(self) -> dict[PlantFile, Plant]:
        files = find_plant_files(self._plants, self._options.shards)
        shard = own_shard(self._options.shard, self._options.shards)
        plants = {}
        for file in files:
            if file.shard == shard:
                with self._isolating(file):
                    if file.error:
                        raise InputError(file.error)
                    plants[file] = load_plant(file.path)
        return plants

    def _start_own_broker(self) -> Brokers:
        port = embedded.choose_port(self._options.mqtt_port)
        self._stack.enter_context(embedded.run_broker(port))
        return Brokers([Broker(embedded.HOST, port, tls=False)], Login(), try_version_5=False)

    def _start_sites(
        self, plants: dict[PlantFile, Plant], brokers: Brokers, influx: Target | None
    ) -> None:
        options = self._options
        network = LoopThread("mqtt")
        self._stack.callback(network.close)
        self._stack.callback(self._close_sites)
        started = []
        for file, plant in plants.items():
            with self._isolating(file):
                folder = options.state / file.site
                self.sites[file.site] = Site(
                    plant, folder, network, brokers, influx, options.tuning
                )
                started.append(file)
        for file in started:
            with self._isolating(file):
                try:
                    self.sites[file.site].wait_ready()
                except InputError:
                    self.sites.pop(file.site).close()
                    raise
        deadline_s = time.monotonic() + _BROKER_WAIT_S
        for site in self.sites.values():
            site.wait_for_broker(max(deadline_s - time.monotonic(), 0))

    @contextmanager
    def _isolating(self, file: PlantFile) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            known = isinstance(error, InputError | EdgeInputError)
            cause = str(error) if known else f"{file.path}: its site cannot start: {error!r}"
            if file.named:
                raise InputError(cause) from error
            self.failed[str(file.path)] = cause

    def _close_sites(self) -> None:
        with ThreadPoolExecutor(max(len(self.sites), 1)) as pool:
            list(pool.map(Site.close, self.sites.values()))

    def _warn_of_unused_state(self) -> None:
        for file in sorted(self._options.state.glob(f"*/{ENGINE_FILE}")):
            if file.parent.name not in self.sites:
                log.warning("%s: holds a site that this process does not run", file.parent)
