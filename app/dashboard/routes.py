from fastapi import APIRouter

from app.dashboard import assets
from app.dashboard.pages import (
    downloads,
    imports,
    inventory,
    jobs,
    order_editor,
    orders,
    overview,
    plans,
    sign_in,
    sites,
)

# `sites` is last, because it answers for every address under /sites that no other page takes.
PAGES = (sign_in, overview, plans, orders, order_editor, inventory, jobs, imports, downloads, sites)

router = APIRouter(include_in_schema=False)
for part in (assets, *PAGES):
    router.include_router(part.router)
