"""Finds what a path names, or answers 404."""

from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request

from heliotwin.alarms.alarm import Alarm
from heliotwin_services.serve.handle import SiteHandle


def all_sites(request: Request) -> dict[str, SiteHandle]:
    sites: dict[str, SiteHandle] = request.app.state.sites
    return sites


Sites = Annotated[dict[str, SiteHandle], Depends(all_sites)]


def find_site(sites: Sites, site: Annotated[str, Path(description="The site's id.")]) -> SiteHandle:
    if site not in sites:
        raise HTTPException(404, f"There is no site {site!r} here.")
    return sites[site]


Site = Annotated[SiteHandle, Depends(find_site)]


def find_asset(handle: Site, asset: Annotated[str, Path(description="The asset's id.")]) -> int:
    if asset not in handle.plant.index:
        raise HTTPException(404, f"The site {handle.plant.site.id} has no asset {asset!r}.")
    return handle.plant.index[asset]


def find_alarm(
    handle: Site, alarm_id: Annotated[str, Path(description="The alarm's `id`.")]
) -> Alarm:
    alarm = next((each for each in handle.alarms() if each.id == alarm_id), None)
    if found := alarm or handle.history.alarm(alarm_id):
        return found
    raise HTTPException(404, f"The site {handle.plant.site.id} has no alarm {alarm_id!r}.")


AssetIndex = Annotated[int, Depends(find_asset)]
NamedAlarm = Annotated[Alarm, Depends(find_alarm)]
