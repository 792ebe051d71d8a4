"""All of the dashboard's routes."""

from fastapi import APIRouter

from app.web.dashboard import assets
from app.web.dashboard.pages import (
    access,
    audiences,
    banners,
    downloads,
    imports,
    inventory,
    jobs,
    order_editor,
    orders,
    overview,
    plans,
    reports,
    selling,
    sign_in,
    sites,
)

# `sites` is last, because it answers for every address under /sites that no other page takes.
PAGES = (
    sign_in,
    overview,
    plans,
    selling,
    orders,
    order_editor,
    banners,
    reports,
    inventory,
    audiences,
    jobs,
    imports,
    downloads,
    access,
    sites,
)

router = APIRouter(include_in_schema=False)
for part in (assets, *PAGES):
    router.include_router(part.router)
router.include_router(reports.shared_router)
