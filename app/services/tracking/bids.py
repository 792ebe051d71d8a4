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
_BANNER = 1  # As a bid's `mtype`.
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


class _AdFrame(NamedTuple):
    """A size that the page offers for a slot, and the ads of its stack that fit into that."""

    width: int
    height: int
    ads: list[ServedAd]


def bid(answers: Answers, request: BidRequest, country: bytes | None, base: str, now: float) -> Bidding:
    """`base` is the site's own address."""
    view = answers.view
    turn = random()
    imps = dict[str, Imp]()  # By slot.
    for imp in request.imp:
        slot = imp.id if imp.id in view.slots else imp.tagid
        if imp.banner and slot and slot in view.slots:
            imps.setdefault(slot, imp)
    audience = view.matcher.place_visitor(list(_traits(request, country)))
    pages = {view.slots[slot].page for slot in imps}
    stacks = {slot: ads for page in pages for slot, ads in answers.seen(page, audience, turn).items()}
    frames = {slot: _frame(stacks[slot], imp) for slot, imp in imps.items()}
    # A takeover runs whole or not at all, so an order is lost if any of its ads has no place.
    lost = {ad.order for slot, ads in stacks.items() for ad in ads if slot not in frames or ad not in frames[slot].ads}
    bids = []
    stamp = stamp_of(now)
    for slot, frame in frames.items():
        ads = [ad for ad in frame.ads if ad.order not in lost]
        if not ads:
            continue
        own_price = round(sum(_price(ad, view.slots[slot].mean_views) for ad in ads), 4)
        bids.append(
            {
                "id": slot,
                "impid": imps[slot].id,
                "dealid": ads[0].order,
                "crid": f"{ads[0].order}/{ads[0].line}",
                "price": float(view.site.openrtb_cpm or max(own_price, _LEAST_PRICE)),
                "w": frame.width,
                "h": frame.height,
                "mtype": _BANNER,
                "adm": "".join(_markup(answers, ad, audience, base, stamp) for ad in ads),
            }
        )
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


def _frame(ads: Sequence[ServedAd], imp: Imp) -> _AdFrame:
    """Of the sizes that the page offers, the smallest that holds most of the stack."""
    formats = (*imp.banner.format, imp.banner) if imp.banner else ()
    sizes = {(each.w * each.h, each.w, each.h) for each in formats if each.w and each.h}
    best = _AdFrame(0, 0, [])
    for _area, width, height in sorted(sizes):
        fitting = _fitting(ads, width, height)
        if len(fitting) > len(best.ads):
            best = _AdFrame(width, height, fitting)
    return best


def _fitting(ads: Sequence[ServedAd], width: int, height: int) -> list[ServedAd]:
    """From the top down. An ad of unknown size takes the whole frame."""
    fitting = []
    height_left = height
    for ad in ads:
        ad_width, ad_height = (ad.option and ad.option.pixels) or (width, height)
        can_be_drawn = ad.creative and ad.creative.keys() & {"image_url", "html", "alt"}
        if can_be_drawn and ad_width <= width and ad_height <= height_left:
            fitting.append(ad)
            height_left -= ad_height
    return fitting


def _price(ad: ServedAd, views: float) -> float:
    """For a thousand views. `views` is the slot's mean for a period."""
    if ad.placement.impressions:
        return ad.placement.cpm
    return 1000 * ad.placement.price / views if views else 0


def _markup(answers: Answers, ad: ServedAd, audience: str, base: str, stamp: bytes) -> str:
    """It counts itself once it has loaded, since `burl` can fire before the image is even requested."""
    creative = ad.creative or {}
    link = creative.get("click_url")
    beacon_script = ""
    if answers.signer:
        ticket = answers.signer.sign(answers.claim(ad.placement.slot, audience, ad, is_view=False), stamp).decode()
        link = link and base + LINKS + ticket
        beacon_script = f"fetch('{base}{BEACONS}{ticket}',{{mode:'no-cors',credentials:'omit',keepalive:true}})"
    size = "".join(f' {side}="{creative[side]}"' for side in ("width", "height") if side in creative)
    alt = escape(creative.get("alt", ""))
    attributes = f'{size} style="display:block;border:0"'
    if beacon_script:
        attributes += f' onload="{beacon_script}"'
    if "html" in creative:
        page = '<!doctype html><base target="_blank"><body style="margin:0">'
        page += creative["html"].replace("${CLICK_URL}", link or "")
        return f'<iframe sandbox="{_SANDBOX}" title="{alt}" srcdoc="{escape(page)}"{attributes}></iframe>'
    if "image_url" in creative:
        figure = f'<img src="{escape(creative["image_url"])}" alt="{alt}"{attributes}>'
    elif beacon_script:
        figure = f"{alt}<script>{beacon_script}</script>"
    else:
        figure = alt
    if link:
        return f'<a href="{escape(link)}" target="_blank" rel="sponsored noopener" style="display:block">{figure}</a>'
    return f"<div>{figure}</div>"
