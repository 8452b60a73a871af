"""`heliotwin dashboards`."""

from pathlib import Path
from typing import Annotated

import typer

from heliotwin_services.cli.options import option

dashboards = typer.Typer(help="Put the Grafana dashboards in place.", no_args_is_help=True)


@dashboards.command()
def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Created if it is missing.")],
) -> None:
    """Write the dashboards as JSON files, for provisioning or importing."""
    from heliotwin_services.grafana import export_dashboards

    for path in export_dashboards(folder):
        print(path)


@dashboards.command()
def push(
    url: Annotated[str, typer.Argument(metavar="URL", help="Grafana, as http://HOST:3000.")],
    datasource: Annotated[
        str | None,
        option(
            "GRAFANA_DATASOURCE",
            "NAME",
            "The name or uid of the InfluxDB data source, where Grafana has several.",
        ),
    ] = None,
    grafana_ca: Annotated[
        Path | None,
        option("GRAFANA_CA", "FILE", "A private CA's certificate."),
    ] = None,
) -> None:
    """Create or replace the dashboards in Grafana's folder "Heliotwin".

    Signs in with HELIOTWIN_GRAFANA_TOKEN, or with HELIOTWIN_GRAFANA_USERNAME and
    HELIOTWIN_GRAFANA_PASSWORD.
    """
    from heliotwin_services.grafana import push_dashboards

    for address in push_dashboards(url, datasource, grafana_ca):
        print(address, flush=True)
