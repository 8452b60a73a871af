"""Where the energy went."""

from fastapi import APIRouter, Response

from heliotwin_services.console.figures.sankeys import balances, fault_losses, sankey_figure
from heliotwin_services.console.outputs import sums_of
from heliotwin_services.console.rendering import Hours, Page
from heliotwin_services.console.tiles import energy_tiles

router = APIRouter()


@router.get("/sites/{site}/energy")
def energy(page: Page, hours: Hours = 24) -> Response:
    window = page.last(hours)
    totals = page.site.history.totals(window.start_us, window.stop_us + 1)
    sums = sums_of(totals)
    covered_h = sum(sums.get(f"{kind}_h", 0) for kind in page.plant.assets)
    return page.render(
        "energy.html",
        hours=hours,
        tiles=energy_tiles(totals).values(),
        balances=[(balance, sankey_figure(balance)) for balance in balances(sums)],
        losses=fault_losses(sums),
        coverage=min(covered_h / hours / max(len(page.plant.ids), 1), 1),
    )
