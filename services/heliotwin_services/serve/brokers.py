"""The broker options of the command line, checked before anything starts."""

import ssl
from collections.abc import Sequence
from dataclasses import replace

from heliotwin.errors import InputError
from heliotwin_edge.broker import Broker, Login


def parse_brokers(urls: Sequence[str], login: Login) -> list[Broker]:
    """Each of `urls` may itself be a list with commas."""
    brokers = [_parse(url) for text in urls for url in text.replace(",", " ").split()]
    if login.password and not login.username and brokers:
        raise InputError("a broker password is set, so give --mqtt-username too")
    if login.key and not login.cert:
        raise InputError("--mqtt-key needs --mqtt-cert")
    if (login.ca or login.cert) and not (brokers and all(each.tls for each in brokers)):
        raise InputError("--mqtt-ca and --mqtt-cert need every --broker to start with mqtts://")
    if login.ca:
        _check(replace(login, cert=None), f"--mqtt-ca {login.ca}", "a certificate")
    if login.cert:
        files = " with ".join(str(file) for file in (login.cert, login.key) if file)
        _check(login, f"--mqtt-cert {files}", "a certificate and its unencrypted key")
    return brokers


def _parse(url: str) -> Broker:
    if "@" in url:
        raise InputError(
            "--broker: keep the login out of the address, where other users can read it: give "
            "--mqtt-username, and set HELIOTWIN_MQTT_PASSWORD or HELIOTWIN_MQTT_PASSWORD_FILE"
        )
    try:
        return Broker.parse(url)
    except ValueError as error:
        raise InputError(f"--broker {url}: {error}") from None


def _check(login: Login, place: str, expected: str) -> None:
    try:
        login.tls_context()
    except ssl.SSLError:
        raise InputError(f"{place}: expected {expected} in PEM form") from None
    except OSError as error:
        raise InputError(f"{place}: {error.strerror}") from None
