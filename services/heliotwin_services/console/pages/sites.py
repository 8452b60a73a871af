"""All sites of this service, the one most in need of attention first."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from heliotwin_services.api.lookup import Sites
from heliotwin_services.console.rendering import SitePage, render
from heliotwin_services.console.tiles import output_tiles

router = APIRouter()


@router.get("/")
def all_sites(sites: Sites, request: Request) -> Response:
    if len(sites) == 1:
        return RedirectResponse(f"/sites/{next(iter(sites))}/")
    pages = [SitePage(site, request) for site in sites.values()]
    pages.sort(key=lambda page: (-page.verdict.condition, page.plant.site.id))
    return render("sites.html", sites=[(page, output_tiles(page)) for page in pages])
