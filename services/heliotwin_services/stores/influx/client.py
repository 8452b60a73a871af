"""HTTP requests to InfluxDB. Only `/ping`, `/write` and `/query` are common to every version."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from heliotwin_services.stores.influx.target import Target

_CONNECT_TIMEOUT_MS = 5_000
_REPLY_TIMEOUT_MS = 60_000
_MAX_MESSAGE_CHARS = 300
_SIGN_IN = (
    "set HELIOTWIN_INFLUX_USERNAME and HELIOTWIN_INFLUX_PASSWORD for version 1, or "
    "HELIOTWIN_INFLUX_TOKEN for 2 and 3, to an account that may write to this database"
)


class UnavailableError(Exception):
    """No line is at fault, so the same may succeed later; if not `passing`, once someone acts."""

    def __init__(self, message: str, *, passing: bool = True, retry_after_s: float = 0) -> None:
        super().__init__(message)
        self.passing = passing
        self.retry_after_s = retry_after_s


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Mapping[str, str]  # names in lower case
    text: str

    @property
    def ok(self) -> bool:
        return self.status // 100 == 2

    @property
    def json(self) -> dict[str, Any]:
        try:
            document = json.loads(self.text)
        except ValueError:
            return {}
        return document if isinstance(document, dict) else {}

    @property
    def message(self) -> str:
        """The server's own words, on one line."""
        document = self.json
        words = str(document.get("error") or document.get("message") or self.text)
        return f"HTTP {self.status} {' '.join(words.split())[:_MAX_MESSAGE_CHARS]}".strip()

    def failure(self) -> UnavailableError:
        if self.status in (401, 403):
            return UnavailableError(f"{self.message}: {_SIGN_IN}", passing=False)
        wait = self.headers.get("retry-after", "")
        return UnavailableError(
            self.message,
            passing=self.status in (408, 429) or self.status >= 500,
            retry_after_s=float(wait) if wait.isdecimal() else 0,
        )


class Client:
    def __init__(self, target: Target) -> None:
        # Slow to import, and `check` needs this package only for its estimate.
        from influxdb_client import InfluxDBClient

        self.target = target
        self._client = InfluxDBClient(
            url=target.url,
            timeout=(_CONNECT_TIMEOUT_MS, _REPLY_TIMEOUT_MS),
            ssl_ca_cert=target.ca_file and str(target.ca_file),
        )

    def request(
        self,
        method: str,
        path: str,
        parameters: Mapping[str, str] | None = None,
        body: bytes | dict[str, Any] = b"",
    ) -> Reply:
        """Any answer is a `Reply`; no answer is an `UnavailableError`."""
        from influxdb_client.rest import ApiException
        from urllib3.exceptions import HTTPError, SSLError

        kind = "application/json" if isinstance(body, dict) else "text/plain; charset=utf-8"
        headers = {"Content-Type": kind, "Accept": "application/json"}
        if self.target.authorization:
            headers["Authorization"] = self.target.authorization
        api = self._client.api_client
        try:
            _, status, reply_headers = api.call_api(
                path,
                method,
                query_params=list((parameters or {}).items()),
                header_params=headers,
                body=body,
            )
            text = api.last_response.data
        except ApiException as error:
            if not error.status:  # how the client reports a failed TLS handshake
                raise _tls_failure(error.reason) from None
            text, status, reply_headers = error.body, error.status, error.headers
        except SSLError as error:
            raise _tls_failure(error) from None
        except (HTTPError, OSError, UnicodeError) as error:
            raise UnavailableError(f"no answer: {error.__cause__ or error}") from None
        return Reply(
            status,
            {name.lower(): value for name, value in (reply_headers or {}).items()},
            text.decode(errors="replace") if isinstance(text, bytes) else text or "",
        )

    def write(self, lines: bytes) -> Reply:
        return self.request("POST", "/write", {"db": self.target.database}, lines)

    def major_version(self) -> int:
        """1, 2 or 3; 0 for an InfluxDB that names no number, as the hosted ones do."""
        reply = self.request("GET", "/ping")
        if reply.status in (401, 403, 408, 429) or reply.status >= 500:
            raise reply.failure()
        version = reply.headers.get("x-influxdb-version") or str(reply.json.get("version", ""))
        if not reply.ok or not (version or reply.status == 204):
            raise UnavailableError(
                f"does not answer /ping as InfluxDB does ({reply.message}): "
                "check the port, and http against https",
                passing=False,
            )
        major = version.lstrip("v").partition(".")[0]
        return int(major) if major.isdecimal() else 0

    def close(self) -> None:
        self._client.api_client.rest_client.pool_manager.clear()
        self._client.close()


def _tls_failure(cause: object) -> UnavailableError:
    return UnavailableError(
        f"TLS failed: {' '.join(str(cause).split())}; for a private CA set HELIOTWIN_INFLUX_CA",
        passing=False,
    )
