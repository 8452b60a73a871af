"""Heliotwin's Grafana dashboards, as code."""

import json
from typing import Any

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from heliotwin_dashboards.pages import alarms, data, fleet, orc, receiver, site, tracker


def build_dashboards() -> list[dict[str, Any]]:
    """Each dashboard as Grafana's JSON model."""
    pages = (fleet, site, receiver, tracker, orc, alarms, data)
    boards = [json.loads(JSONEncoder().encode(page.build().build())) for page in pages]
    for board in boards:
        # The SDK always sets this, and it would fold the links away into a menu.
        for control in (*board["links"], *board["annotations"]["list"]):
            del control["placement"]
    return boards


def dashboard_files() -> dict[str, str]:
    """The text of each dashboard's file, by its name."""
    return {
        f"{board['uid']}.json": json.dumps(board, indent=1, sort_keys=True) + "\n"
        for board in build_dashboards()
    }
