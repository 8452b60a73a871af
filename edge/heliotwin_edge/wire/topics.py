"""The topics of a gateway: `heliotwin/v1/SITE/gateway/ID/LEAF`."""

import re
from typing import Literal, NamedTuple, cast

Leaf = Literal["frames", "receipts", "status"]

ID_PATTERN = r"[A-Za-z0-9_-]{1,64}"

_TOPIC = re.compile(rf"heliotwin/v1/({ID_PATTERN})/gateway/({ID_PATTERN})/(frames|receipts|status)")


class GatewayTopic(NamedTuple):
    site: str
    gateway: str
    leaf: Leaf


def gateway_topic(site: str, gateway: str, leaf: Leaf) -> str:
    """With "+" as the gateway, the filter for all of a site's."""
    return f"heliotwin/v1/{site}/gateway/{gateway}/{leaf}"


def parse_gateway_topic(topic: str) -> GatewayTopic | None:
    match = _TOPIC.fullmatch(topic)
    return GatewayTopic(match[1], match[2], cast(Leaf, match[3])) if match else None
