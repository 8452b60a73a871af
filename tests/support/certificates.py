"""A private authority for a server of the tests."""

import trustme

from tests.support.servers import HOST


def influxdb_tls(folder):
    """The authority's certificate file, and InfluxDB's `http` settings for one that it signed."""
    authority, ca_file, pem = trustme.CA(), folder / "ca.pem", folder / "server.pem"
    authority.cert_pem.write_to_path(ca_file)
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(pem)
    return ca_file, f'https-enabled = true\nhttps-certificate = "{pem}"'
