"""A signed link that shows one chosen creative on the real page, whatever is published, and counts nothing."""

from collections.abc import Mapping
from datetime import datetime
from urllib.parse import urlsplit

from pydantic import BaseModel, Field

from app.infra.db.database import Transaction
from app.infra.errors import Forbidden, Invalid
from app.scheduling.model import fields
from app.scheduling.model.creatives import fits, pixels_of
from app.scheduling.model.periods import DAY, Grid
from app.services.serving.creatives import Json, options_of
from app.services.serving.tickets import Signer, stamp_of
from app.services.serving.views import SiteView
from app.store.inventory.counting import make_secret
from app.store.inventory.sites import get_site
from app.store.inventory.slots import all_slots
from app.store.orders.book import entries_by_number, get_entry

LIFETIME = 7 * DAY
_PURPOSE = b"preview"


class PreviewRequest(fields.Model):
    url: fields.Url | None = Field(default=None, description="A page that has the script tag.")
    line: fields.Id | None = Field(default=None, description="By default the first.")
    creative: fields.Count = Field(default=0, description="Its position in the line's `creatives`.")


class PreviewLink(BaseModel):
    url: str | None = Field(description="The page, with the token as `slotwise_preview`.")
    token: str = Field(description="A lookup takes it as `preview`.")
    slots: list[str] = Field(description="Where it shows: on each page, the line's first slot that takes it.")
    expires_at: datetime


def make_preview(tx: Transaction, site_id: str, order_id: str, request: PreviewRequest) -> PreviewLink:
    now = tx.now
    site = get_site(tx, site_id, lock=True)
    entry = get_entry(tx, site_id, order_id)
    slots = all_slots(tx, site_id)
    line = next((line for line in entry.order.lines if request.line in (None, line.id)), None)
    if line is None:
        raise Invalid(f"the order '{order_id}' has no line '{request.line}'", field="line")
    if request.creative >= len(line.all_creatives):
        raise Invalid(f"line '{line.id}' has {len(line.all_creatives)}, counted from 0", field="creative")
    claim = f"{entry.number}~{line.id}~{request.creative}".encode()
    token = Signer(make_secret(tx, site_id), _PURPOSE).sign(claim, stamp_of(now)).decode()
    pixels = pixels_of(line.all_creatives[request.creative])
    first_on_page = dict[str, str]()
    for name in line.slots:
        if name in slots and fits(pixels, slots[name].pixel_sizes):
            first_on_page.setdefault(slots[name].page, name)
    return PreviewLink(
        url=_with_token(request.url, token) if request.url else request.url,
        token=token,
        slots=list(first_on_page.values()),
        expires_at=Grid.of(site).local(int(now) + LIFETIME),
    )


def _with_token(url: str, token: str) -> str:
    parts = urlsplit(url)
    parameter = f"slotwise_preview={token}"
    return parts._replace(query=f"{parts.query}&{parameter}" if parts.query else parameter).geturl()


def show_preview(tx: Transaction, view: SiteView, token: str, answers: Mapping[str, Json]) -> None:
    """Puts the creative, as it is now, into the first of these slots' answers that takes it."""
    ticket = Signer(view.secret, _PURPOSE).read(token.encode(errors="replace")) if view.secret else None
    if ticket is None or ticket.issued_at + LIFETIME < tx.now:
        raise Forbidden("is not valid, or has expired", field="preview")
    number, line_id, position = ticket.claim.decode().split("~")
    # The order, the line or the creative may have gone since the link was made.
    entry = entries_by_number(tx, [int(number)]).get(int(number))
    if entry is None:
        return
    line = next((line for line in entry.order.lines if line.id == line_id), None)
    if line is None or int(position) >= len(line.all_creatives):
        return
    option = options_of(entry.order, view.grid)[line.id][int(position)]
    ad = {"order": entry.order.id, "line": line.id, "size": line.size, "offset": 0, "creative": option.creative}
    for name in line.slots:
        if name in answers and fits(option.pixels, view.slots[name].pixel_sizes):
            answers[name].update(ads=[ad], empty=False, fallback=None)
            return
