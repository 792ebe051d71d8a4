"""Answers an OpenRTB 2.x request for one page with what that view shows, each slot as a deal."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from random import random
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field

from app.scheduling.model import fields as f
from app.services.serving.answers import BEACONS, LINKS, Answers, ServedAd
from app.services.serving.creatives import Json
from app.services.serving.tickets import stamp_of

MOST_BYTES = 256 * 2**10
MOST_SECONDS = 5  # For its body to arrive.
_SEAT = "slotwise"
_LEAST_PRICE = 0.01  # Prebid.js gives a bid of 0 no targeting keys.
_SANDBOX = "allow-scripts allow-popups allow-popups-to-escape-sandbox"


class Format(BaseModel):
    w: int | None = None
    h: int | None = None


class Banner(Format):
    format: list[Format] = Field(default=[], max_length=100)


class Imp(BaseModel):
    id: f.Text
    tagid: f.Text | None = Field(default=None, description="The slot, where `id` is not one.")
    banner: Banner | None = None


class Device(BaseModel):
    ua: Annotated[str, Field(max_length=2000)] = ""


class BidPage(BaseModel):
    ext: Any = Field(default=None, description="Each key of its `data` is a trait.")


class BidRequest(BaseModel):
    """Other fields are ignored."""

    id: f.Text
    imp: list[Imp] = Field(min_length=1, max_length=100)
    device: Device = Device()
    site: BidPage = BidPage()


class Bidding(NamedTuple):
    response: Json | None
    views: list[bytes]  # A claim for each slot, since a bid that loses fires no beacon and is still a view.


def bid(answers: Answers, request: BidRequest, country: bytes | None, base: str, now: float) -> Bidding:
    """`base` is the site's own address."""
    view = answers.view
    turn = random()
    imps = dict[str, Imp]()
    for imp in request.imp:
        if imp.banner and (slot := next((name for name in (imp.id, imp.tagid) if name in view.slots), None)):
            imps.setdefault(slot, imp)
    audience = view.matcher.place_visitor(list(_traits(request, country)))
    pages = {view.slots[slot].page for slot in imps}
    stacks = {slot: ads for page in pages for slot, ads in answers.seen(page, audience, turn).items()}
    frames = {slot: _frame(stacks[slot], imp) for slot, imp in imps.items()}
    lost = {ad.order for slot, ads in stacks.items() for ad in ads if slot not in frames or ad not in frames[slot][1]}
    bids = []
    stamp = stamp_of(now)
    for slot, (size, ads) in frames.items():
        if ads := [ad for ad in ads if ad.order not in lost]:  # A takeover runs whole, or not at all.
            prices = (_price(ad, view.slots[slot].mean_views) for ad in ads)
            price = float(view.site.openrtb_cpm or max(round(sum(prices), 4), _LEAST_PRICE))
            markup = "".join(_markup(answers, ad, audience, base, stamp) for ad in ads)
            names = {
                "id": slot,
                "impid": imps[slot].id,
                "dealid": ads[0].order,
                "crid": f"{ads[0].order}/{ads[0].line}",
            }
            bids.append({**names, "price": price, "w": size[0], "h": size[1], "mtype": 1, "adm": markup})
    response = {"id": request.id, "cur": view.site.currency, "seatbid": [{"seat": _SEAT, "bid": bids}]}
    return Bidding(response if bids else None, [answers.claim(slot, audience, None, is_view=True) for slot in imps])


def _traits(request: BidRequest, country: bytes | None) -> Iterator[tuple[str, str]]:
    data = request.site.ext.get("data") if isinstance(request.site.ext, dict) else None
    given = {key.casefold(): value for key, value in data.items()} if isinstance(data, dict) else {}
    given.setdefault("device", _device(request.device.ua))
    if country:
        given.setdefault("country", country.decode("latin-1").strip())
    for key, value in given.items():
        yield from ((key, str(each)) for each in (value if isinstance(value, list) else [value]))


def _device(agent: str) -> str:
    """As the script tag has it."""
    if re.search(r"iPad|Tablet", agent) or ("Android" in agent and "Mobi" not in agent):
        return "tablet"
    return "mobile" if "Mobi" in agent else "desktop"


def _frame(ads: Sequence[ServedAd], imp: Imp) -> tuple[tuple[int, int], list[ServedAd]]:
    """Of the sizes that the page offers, the smallest that holds most of the stack, and what it holds."""
    sizes = (
        {(each.w, each.h) for each in (*imp.banner.format, imp.banner) if each.w and each.h} if imp.banner else set()
    )
    choices: list[tuple[tuple[int, int], list[ServedAd]]] = [((0, 0), [])]
    for width, height in sorted(sizes, key=lambda size: (size[0] * size[1], size)):
        held = list[ServedAd]()
        left = height
        for ad in ads:
            pixels = (ad.option and ad.option.pixels) or (width, height)
            if (
                ad.creative
                and ad.creative.keys() & {"image_url", "html", "alt"}
                and pixels[0] <= width
                and pixels[1] <= left
            ):
                held = [*held, ad]
                left = left - pixels[1]
        choices.append(((width, height), held))
    return max(choices, key=lambda choice: len(choice[1]))


def _price(ad: ServedAd, views: float) -> float:
    """For a thousand views."""
    return ad.placement.cpm if ad.placement.impressions else 1000 * ad.placement.price / views if views else 0


def _markup(answers: Answers, ad: ServedAd, audience: str, base: str, stamp: bytes) -> str:
    """It counts itself once it has loaded, since `burl` can fire before the image is even requested."""
    creative = ad.creative or {}
    link = (ad.creative or {}).get("click_url")
    counts = ""
    if answers.signer:
        ticket = answers.signer.sign(answers.claim(ad.placement.slot, audience, ad, is_view=False), stamp).decode()
        link = link and base + LINKS + ticket
        counts = f"fetch('{base}{BEACONS}{ticket}',{{mode:'no-cors',credentials:'omit',keepalive:true}})"
    size = "".join(f' {side}="{creative[side]}"' for side in ("width", "height") if side in creative)
    alt = escape(creative.get("alt", ""))
    drawn = f'{size} style="display:block;border:0"' + f' onload="{counts}"' * bool(counts)
    if "html" in creative:
        page = '<!doctype html><base target="_blank"><body style="margin:0">'
        page += creative["html"].replace("${CLICK_URL}", link or "")
        return f'<iframe sandbox="{_SANDBOX}" title="{alt}" srcdoc="{escape(page)}"{drawn}></iframe>'
    if "image_url" in creative:
        figure = f'<img src="{escape(creative["image_url"])}" alt="{alt}"{drawn}>'
    else:
        figure = alt + f"<script>{counts}</script>" * bool(counts)
    anchor = f'<a href="{escape(link)}" target="_blank" rel="sponsored noopener" style="display:block">' if link else ""
    return f"{anchor}{figure}</a>" if link else f"<div>{figure}</div>"
