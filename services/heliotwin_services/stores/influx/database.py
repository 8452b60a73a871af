"""Creates the database, with its retention, in the way of each version of InfluxDB.

An account may well be allowed to write but not to create, so a refusal here stops nothing: the
first write shows whether the database is there.
"""

import logging
import math
from typing import Any

from heliotwin.plant.plant import Plant
from heliotwin_services.stores.influx.client import Client, Reply

_log = logging.getLogger(__name__)


class _RefusedError(Exception):
    pass


def prepare_database(client: Client, plant: Plant) -> str:
    """Return why the database could not be set up, or "" if it was."""
    days = plant.storage.retention_days
    hours = None if days is None else math.ceil(days * 24)
    try:
        match client.major_version():
            case 1:
                _prepare_v1(client, hours, plant.site.id)
            case 3:
                _prepare_v3(client, hours)
            case _:
                _prepare_v2(client, hours)
    except _RefusedError as refusal:
        if hours is not None:
            _log.warning("%s: storage.retention_days was not applied: %s", client.target, refusal)
        return str(refusal)
    return ""


def _prepare_v1(client: Client, hours: int | None, site: str) -> None:
    database = client.target.database
    _query(client, f'CREATE DATABASE "{database}"')
    if hours is None:
        return
    policy = next(
        (row for row in _query(client, "SHOW RETENTION POLICIES") if row["default"]), None
    )
    if policy is None:
        raise _RefusedError("the database has no default retention policy")
    if policy["duration"] == f"{hours}h0m0s":
        return
    # Retention deletes for the whole database, and one plant file must not erase another's data.
    if not _holds_only(client, site):
        raise _RefusedError("the database holds other data too; set its retention in InfluxDB")
    name = policy["name"].replace("\\", "\\\\").replace('"', '\\"')
    shard = "1d" if hours < 180 * 24 else "7d"
    _query(
        client,
        f'ALTER RETENTION POLICY "{name}" ON "{database}" DURATION {hours}h SHARD DURATION {shard}',
    )


def _holds_only(client: Client, site: str) -> bool:
    measurements = {row["name"] for row in _query(client, "SHOW MEASUREMENTS")}
    tags = _query(client, 'SHOW TAG VALUES WITH KEY = "site"')
    tagged = {row["measurement"] for row in tags}
    return measurements <= tagged and all(row["value"] == site for row in tags)


def _prepare_v2(client: Client, hours: int | None) -> None:
    """A bucket answers to its own name as a database, from InfluxDB 2.4 on."""
    target = client.target
    within = {"org": target.org} if target.org else {}
    reply = client.request("GET", "/api/v2/buckets", {"name": target.database, **within})
    buckets = [] if reply.status == 404 else _checked(reply).get("buckets", [])
    if buckets:
        kept_s = [rule.get("everySeconds") for rule in buckets[0].get("retentionRules", [])]
        if hours is not None and kept_s != [hours * 3600]:
            raise _RefusedError("the bucket exists; set its retention in InfluxDB")
        return
    orgs = _checked(client.request("GET", "/api/v2/orgs", within)).get("orgs", [])
    if len(orgs) != 1:
        raise _RefusedError("name the bucket's organization in HELIOTWIN_INFLUX_ORG")
    rules = [] if hours is None else [{"type": "expire", "everySeconds": hours * 3600}]
    bucket = {"orgID": orgs[0]["id"], "name": target.database, "retentionRules": rules}
    _checked(client.request("POST", "/api/v2/buckets", body=bucket))


def _prepare_v3(client: Client, hours: int | None) -> None:
    database = {"db": client.target.database}
    if hours is not None:
        database["retention_period"] = f"{hours}h"
    reply = client.request("POST", "/api/v3/configure/database", body=database)
    if reply.status != 409:  # it exists, with the retention that it was created with
        _checked(reply)


def _query(client: Client, statement: str) -> list[dict[str, Any]]:
    reply = client.request("POST", "/query", {"db": client.target.database, "q": statement})
    result = (_checked(reply).get("results") or [{}])[0]
    if "error" in result:
        raise _RefusedError(result["error"])
    return [
        {"measurement": series.get("name")} | dict(zip(series["columns"], row, strict=True))
        for series in result.get("series", [])
        for row in series.get("values", [])
    ]


def _checked(reply: Reply) -> dict[str, Any]:
    if reply.ok:
        return reply.json
    failure = reply.failure()
    raise failure if failure.passing else _RefusedError(reply.message)
