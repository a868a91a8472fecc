"""The dashboard: pages for planners and operators, served beside the API."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from fairsched_api.dashboard import new_run, overview, reference, run_pages, schedule_pages, sessions
from fairsched_api.dashboard.pages import STATIC, not_found

__all__ = ["add_dashboard"]


def add_dashboard(app: FastAPI) -> None:
    """Add the pages to an app. They stay out of its OpenAPI document."""
    for part in (overview, run_pages, schedule_pages, new_run, reference, sessions):
        app.include_router(part.router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=STATIC))
    app.add_exception_handler(404, not_found)
