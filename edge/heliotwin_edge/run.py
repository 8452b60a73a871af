"""Runs a gateway's agent with all its sources."""

import threading
from collections.abc import Callable
from functools import partial

from heliotwin_edge.agent import Agent
from heliotwin_edge.gateway.file import Gateway
from heliotwin_edge.health import log

_TICK_S = 0.2
_LAST_RECEIPTS_S = 2.0


def run_gateway(gateway: Gateway, stop: threading.Event) -> bool:
    """Until `stop` is set. Returns False if a part crashed, which stops the rest: a supervisor's
    restart loses nothing, while half an agent would go unnoticed."""
    with Agent(
        site=gateway.site,
        gateway=gateway.id,
        brokers=gateway.brokers,
        spool=gateway.spool,
        spool_max_bytes=gateway.spool_max_bytes,
        login=gateway.login,
    ) as agent:
        log.info(
            "gateway %s of site %s started; frames in its spool: %d",
            *(gateway.id, gateway.site, agent.backlog),
        )
        threads = [
            threading.Thread(target=task, daemon=True) for task in _tasks(gateway, agent, stop)
        ]
        for thread in threads:
            thread.start()
        whole = True
        while whole and not stop.wait(_TICK_S):
            whole = (agent.running and all(each.is_alive() for each in threads)) or stop.is_set()
        stop.set()
        for thread in threads:
            thread.join()
        if agent.answered:
            agent.drain(_LAST_RECEIPTS_S)
        log.info("stopped; frames in the spool: %d", agent.backlog)
    return whole


def _tasks(gateway: Gateway, agent: Agent, stop: threading.Event) -> list[Callable[[], None]]:
    """A kind of source that is not used is not imported: memory is scarce."""
    tasks: list[Callable[[], None]] = []
    follower = None
    if gateway.files:
        from heliotwin_edge.files.follower import Follower

        follower = Follower(gateway.files, agent)
        tasks.append(partial(follower.run, stop))
    if gateway.polls:
        from heliotwin_edge.modbus.poller import Poller

        poller = Poller(gateway.polls, agent, stop)
        tasks += poller.poll, partial(poller.spool, lambda: follower is None or follower.caught_up)
    return tasks
