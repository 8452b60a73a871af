"""The console's pages and the API, as one application."""

from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exception_handlers import http_exception_handler
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from heliotwin_services.api.access import Access
from heliotwin_services.api.app import create_api
from heliotwin_services.console import static_files
from heliotwin_services.console.pages import alarms, assets, energy, inputs, overview, sites
from heliotwin_services.console.rendering import render
from heliotwin_services.serve.handle import SiteHandle


def create_app(handles: Mapping[str, SiteHandle], access: Access) -> FastAPI:
    """`handles` has each site by its id."""
    app = create_api(handles, access)
    for module in (sites, overview, alarms, assets, energy, inputs, static_files):
        app.include_router(module.router, include_in_schema=False)
    app.add_middleware(GZipMiddleware, compresslevel=3)
    app.exception_handler(HTTPException)(_explain)
    return app


async def _explain(request: Request, error: HTTPException) -> Response:
    is_page = "text/html" in request.headers.get("accept", "")
    if not is_page or request.url.path.startswith("/api/"):
        return await http_exception_handler(request, error)
    return render("error.html", error.status_code, detail=error.detail)
