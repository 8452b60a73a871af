"""`/healthz` and `/metrics`."""

from collections.abc import Mapping
from typing import Literal

from fastapi import APIRouter, Response
from prometheus_client import (
    CONTENT_TYPE_PLAIN_0_0_4,
    CollectorRegistry,
    ProcessCollector,
    generate_latest,
)
from pydantic import BaseModel

from heliotwin_services.serve.metrics import SitesCollector
from heliotwin_services.serve.site import Site


class ServiceHealth(BaseModel):
    """Open to anyone who can connect, so it holds counts only. The console gives the causes."""

    status: Literal["ok", "degraded", "down"]
    sites: int
    sites_with_problems: int
    sites_not_working: int


def probe_routes(sites: Mapping[str, Site], failed: Mapping[str, str]) -> APIRouter:
    router = APIRouter(tags=["service"])
    registry = CollectorRegistry()
    registry.register(SitesCollector(sites, failed))
    ProcessCollector(registry=registry)

    @router.get("/healthz", responses={503: {"model": ServiceHealth}})
    def healthz(response: Response) -> ServiceHealth:
        """503 only when no site can judge. A restart would not mend a broker or an InfluxDB that
        is down, so those are `degraded`, with 200."""
        healths = [site.health() for site in sites.values()]
        troubled = len(failed) + sum(bool(each.problems) for each in healths)
        down = bool(healths) and not any(each.working for each in healths)
        response.status_code = 503 if down else 200
        return ServiceHealth(
            status="down" if down else "degraded" if troubled else "ok",
            sites=len(sites) + len(failed),
            sites_with_problems=troubled,
            sites_not_working=len(failed) + sum(not each.working for each in healths),
        )

    @router.get("/metrics", response_class=Response)
    def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router
