"""Puts the dashboards into files, or into a running Grafana."""

import json
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from heliotwin.errors import InputError
from heliotwin_dashboards import build_dashboards, dashboard_files
from heliotwin_dashboards.influxql import DATASOURCE_UID
from heliotwin_services.secrets import read_secret
from heliotwin_services.web_address import checked_ca_file, split_address

_log = logging.getLogger(__name__)

_FOLDER_UID, _FOLDER_TITLE = "heliotwin", "Heliotwin"
_TIMEOUT_S = 30.0
_SIGN_IN = (
    "set HELIOTWIN_GRAFANA_TOKEN to the token of a service account with the Editor role, "
    "or set HELIOTWIN_GRAFANA_USERNAME and HELIOTWIN_GRAFANA_PASSWORD"
)


def export_dashboards(folder: Path) -> Iterator[Path]:
    for name, text in dashboard_files().items():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
        except OSError as error:
            raise InputError(f"{folder / name}: cannot be written: {error.strerror}") from None
        yield folder / name


def push_dashboards(url: str, datasource: str | None, ca_file: Path | None) -> Iterator[str]:
    """Yields the address of each dashboard once it is saved."""
    try:
        from grafana_client import GrafanaApi
        from grafana_client.client import GrafanaException
    except ImportError:
        raise InputError("pushing needs an extra: pip install '.[grafana]'") from None

    parts = split_address(url, "URL", "http://HOST:PORT", "HELIOTWIN_GRAFANA_TOKEN")
    host = parts.netloc.rpartition("@")[2]
    base = f"{parts.scheme}://{host}{parts.path.rstrip('/')}"
    grafana = GrafanaApi(
        _credentials(parts.username),
        protocol=parts.scheme,
        host=host,
        url_path_prefix=f"{parts.path.rstrip('/')}/".lstrip("/"),
        verify=str(checked_ca_file(ca_file)) if ca_file else True,
        timeout=_TIMEOUT_S,
    )
    try:
        _ensure_folder(grafana)
        uid = _choose_datasource(grafana, datasource)
        for board in build_dashboards():
            text = json.dumps(board).replace(json.dumps(DATASOURCE_UID), json.dumps(uid))
            saved = grafana.dashboard.update_dashboard(
                {"dashboard": json.loads(text), "folderUid": _FOLDER_UID, "overwrite": True}
            )
            yield urljoin(base, _answer(saved, "url"))
    except GrafanaException as error:
        advice = f": {_SIGN_IN}" if error.status_code in (401, 403) else ""
        words = " ".join(error.message.split())[:300]
        raise InputError(f"Grafana at {base}: {words}{advice}") from None
    except OSError as error:  # which the HTTP library's errors all are
        raise InputError(f"Grafana at {base}: cannot be reached: {error}") from None
    finally:
        grafana.client.s.close()


def _credentials(username: str | None) -> str | tuple[bytes, bytes] | None:
    token, password = map(read_secret, ("HELIOTWIN_GRAFANA_TOKEN", "HELIOTWIN_GRAFANA_PASSWORD"))
    username = username or os.environ.get("HELIOTWIN_GRAFANA_USERNAME", "admin")
    if not (token.isascii() and token.isprintable()):
        raise InputError("HELIOTWIN_GRAFANA_TOKEN: a token is one line of ASCII characters")
    # As bytes, since the library would send text in Latin-1 and Grafana reads UTF-8.
    return token or ((username.encode(), password.encode()) if password else None)


def _ensure_folder(grafana: Any) -> None:
    from grafana_client.client import GrafanaClientError

    try:
        folder = grafana.folder.get_folder(_FOLDER_UID)
    except GrafanaClientError as error:
        # Some releases answer 403 for a folder that does not exist.
        if error.status_code not in (403, 404):
            raise
        folder = grafana.folder.create_folder(_FOLDER_TITLE, uid=_FOLDER_UID)
    _answer(folder, "uid")


def _choose_datasource(grafana: Any, wanted: str | None) -> str:
    from grafana_client.client import GrafanaClientError

    try:
        listed = grafana.datasource.list_datasources()
    except GrafanaClientError as error:
        if error.status_code != 403:
            raise
        uid = wanted or DATASOURCE_UID
        _log.warning("This account may not list data sources; the dashboards use the uid %s", uid)
        return uid
    names: dict[str, str] = {
        each["uid"]: each["name"]
        for each in listed
        if each["type"] == "influxdb"
        and (each.get("jsonData") or {}).get("version", "InfluxQL") == "InfluxQL"
    }
    for uid, name in names.items():
        if (wanted or DATASOURCE_UID) in (uid, name) or (not wanted and len(names) == 1):
            return uid
    if not names and not wanted:
        _log.warning("Grafana has no InfluxQL data source: add one with the uid %s", DATASOURCE_UID)
        return DATASOURCE_UID
    raise InputError(
        f"--datasource: choose one of Grafana's InfluxQL data sources: {sorted(names.values())}"
    )


def _answer(reply: object, key: str) -> str:
    """A sign-in page or another program also answers 200."""
    if not isinstance(reply, dict) or key not in reply:
        raise InputError("URL: what answers there is not Grafana's HTTP API")
    return str(reply[key])
