"""The demo's creatives, and a front page that shows them. Only `slotwise demo` serves these."""

from html import escape
from pathlib import Path

from fastapi import APIRouter, Response

from app.commands.demo.news_site import BRANDS
from app.infra.errors import NotFound

router = APIRouter(prefix="/demo", include_in_schema=False)


@router.get("")
def get_front_page() -> Response:
    return Response(Path(__file__).with_name("front_page.html").read_bytes(), media_type="text/html")


@router.get("/creatives/{brand}/{width:int}x{height:int}.svg")
async def get_creative(brand: str, width: int, height: int) -> Response:
    if brand not in BRANDS or max(width, height) > 2000:
        raise NotFound("There is no such creative.")
    name, slogan, _, colour = BRANDS[brand]
    svg = f"""<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<rect width="100%" height="100%" fill="{colour}"/>
<circle cx="92%" cy="12%" r="{min(width, height) * 0.6}" fill="#fff" opacity=".12"/>
<g fill="#fff" font-family="system-ui, sans-serif" text-anchor="middle">
<text x="50%" y="50%" dy="-2" font-size="28" font-weight="700">{escape(name)}</text>
<text x="50%" y="50%" dy="24" font-size="16">{escape(slogan)}</text>
</g></svg>"""
    return Response(svg, media_type="image/svg+xml", headers={"cache-control": "public, max-age=3600"})
