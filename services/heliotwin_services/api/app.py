"""The API as an application."""

from collections.abc import Mapping
from typing import Any, NoReturn

from fastapi import FastAPI, HTTPException, Request, Security
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer

from heliotwin_services.api import actions, queries
from heliotwin_services.api.access import Access
from heliotwin_services.api.guard import Guard
from heliotwin_services.api.schemas import Problem
from heliotwin_services.serve.handle import SiteHandle


def create_api(sites: Mapping[str, SiteHandle], access: Access) -> FastAPI:
    """`access` also guards every route that is added later, except /healthz."""
    app = FastAPI(
        title="Heliotwin",
        version="1",
        summary="Alarms, assets and the audit trail of each site. Times are ISO 8601, in UTC.",
        # These pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.sites = dict(sites)
    app.add_middleware(Guard, access=access)
    app.exception_handler(RequestValidationError)(_refuse_invalid)
    for router in (queries.router, actions.router):
        app.include_router(
            router,
            prefix="/api/v1",
            # Only to describe the scheme: `Guard` enforces it.
            dependencies=[Security(HTTPBearer(auto_error=False))] if access.secrets else [],
            responses={
                404: {"model": Problem, "description": "No such site, alarm or asset."},
                422: {"model": Problem, "description": "A parameter or the body is wrong."},
                "4XX": {"model": Problem, "description": "Refused: see `detail`."},
            },
        )
    return app


async def _refuse_invalid(_request: Request, error: RequestValidationError) -> NoReturn:
    problems = [_in_words(each) for each in error.errors()[:5]]
    # Passed on, so that whatever presents other refusals presents this one.
    raise HTTPException(422, "; ".join(problems).encode(errors="replace").decode())


def _in_words(problem: Mapping[str, Any]) -> str:
    place = problem["loc"][:2][-1]
    if problem["type"] in ("json_invalid", "model_attributes_type"):
        return 'the body is not JSON such as {"by": "Ada", "note": "On my way"}'
    if problem["type"] == "extra_forbidden":
        return f"{place}: unknown key; give by and note, and for a timed action hours or until"
    return f"{place}: {problem['msg'].removeprefix('Value error, ')}"
