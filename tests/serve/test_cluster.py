"""Two shards and four agents on a real three-node NATS cluster."""

from contextlib import ExitStack

from heliotwin_services.serve.fleet import shard_of
from tests.support.chaos import compare
from tests.support.nats import nats_cluster
from tests.support.servers import wait_until
from tests.support.serving import (
    ASSETS,
    FLOW_FAULT,
    StockClient,
    TwinProcess,
    agent,
    faults_named,
    metric,
    only,
    records,
    simulate,
    undisturbed,
    write_plant,
)

SITES = ("sevilla", "graz")
# Each site has two gateways.
SOURCES = {"mast": lambda name: name == "met", "field": lambda name: name != "met"}


def test_a_killed_node_and_a_killed_shard_lose_nothing_and_double_no_alarm(tmp_path, influxdb):
    assert [shard_of(site, 2) for site in SITES] == [0, 1]
    batches = simulate(120, FLOW_FAULT, "T2-R2:coolant_flow_low,at=70m")
    for site in SITES:
        write_plant(tmp_path / "plants", site)
    with ExitStack() as stack:
        nodes = stack.enter_context(nats_cluster(tmp_path / "nats"))
        urls = [node.url for node in nodes]
        options = ["--broker", ",".join(urls), "--influx", influxdb.url, "--shards", 2]
        shards = [
            TwinProcess(tmp_path / "plants", tmp_path / f"shard{n}", *options, "--shard", n)
            for n in range(2)
        ]
        for shard in shards:
            stack.enter_context(shard)
        for shard in shards:
            shard.wait_ready()
            wait_until(lambda url=shard.url: metric(url, "broker_connected"))
        agents = {
            (site, name): stack.enter_context(agent(urls, tmp_path / site / name, site, name))
            for site in SITES
            for name in SOURCES
        }
        listeners = [stack.enter_context(StockClient(urls[2], site)) for site in SITES]

        def send(some):
            for batch in some:
                for (_, name), gateway in agents.items():
                    gateway.submit(only(batch, SOURCES[name]))

        def settled(minutes):
            return all(
                metric(shard.url, "rows_total") == minutes * ASSETS
                and not metric(shard.url, "outbox_depth")
                for shard in shards
            )

        wait_until(lambda: all(gateway.answered for gateway in agents.values()))
        send(batches[:4])
        wait_until(lambda: settled(40), "the first rows")
        send(batches[4:5])
        # Every shard and agent began at the first node.
        nodes[0].kill()
        shards[1].kill()
        send(batches[5:9])
        shards[1].start().wait_ready()
        send(batches[9:])
        wait_until(lambda: settled(120), "all rows", 120)

        expected = faults_named(undisturbed(batches).alarms())
        assert len(expected) == 2
        for site, shard, listener in zip(SITES, shards, listeners, strict=True):
            assert compare(influxdb, records(batches), site) == (0, 0)
            assert faults_named(shard.alarms(site)) == expected
            wait_until(lambda heard=listener.alarms: len(raised(heard)) >= len(expected))
            assert raised(listener.alarms) == expected


def raised(messages):
    return faults_named(each for each in messages if each["change"] == "raised")
