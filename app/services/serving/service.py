"""The keyed reads: a lookup for another time, and the feed of the coming periods."""

from app.infra.db.database import Database
from app.infra.errors import Invalid
from app.scheduling.model.periods import DAY, Period
from app.services.serving.answers import Answers, ServedAd, stacked
from app.services.serving.catalog import Catalog
from app.services.serving.creatives import Json
from app.services.serving.views import SiteView

MOST_FEED_CELLS = 1_000_000  # Slots times periods.


def answers_at(db: Database, catalog: Catalog, site_id: str, at: str) -> Answers:
    """`at` is a date or a time of the contract, or "now"."""
    catalog.catch_up()
    view = catalog.view(site_id)
    now = db.clock()
    instant = now if at == "now" else view.grid.instant(at)
    if instant >= int(now):
        return Answers.ahead(view, Period.at(view.grid, instant), previewed_at=now)
    with db.reading() as tx:
        return Answers.past(tx, view, instant)


def feed(view: SiteView, now: float, count: int | None = None) -> Json:
    """The running period and those after it: `count` in all, or a day's worth and one more."""
    count = count or DAY // view.grid.step + 1
    if count * len(view.slots) > MOST_FEED_CELLS:
        raise Invalid(f"may be at most {MOST_FEED_CELLS // len(view.slots):,} for this site", field="periods")
    periods = view.grid.periods(view.grid.floor(now), count)
    edges = periods.edges.tolist()
    creatives = dict[str, Json]()
    listed = []
    for starts_at, ends_at, week_index in zip(edges, edges[1:], periods.week_index.tolist(), strict=False):
        answers = Answers.ahead(view, Period(starts_at, ends_at, week_index))
        listed.append(_feed_period(answers, creatives))
    slots = {
        name: {"page": slot.page, "capacity": slot.capacity, "fallback": slot.fallback}
        for name, slot in view.slots.items()
    }
    content: Json = {"site": view.id, "slots": slots, "creatives": creatives, "periods": listed}
    if view.matcher.audiences:
        content["audiences"] = [{"id": audience.id, "match": audience.match} for audience in view.matcher.audiences]
    return content


def _feed_period(answers: Answers, creatives: dict[str, Json]) -> Json:
    """`creatives` has each line's usual one, by order and line. It gains the first that is met of each new line."""
    slots = answers.view.slots
    whole = dict[str, list[Json]]()
    rotating = dict[str, list[Json]]()
    for slot, ads in answers.ads.items():
        for ad in ads:
            usual = creatives.setdefault(ad.order, {}).setdefault(ad.line, ad.creative)
            if not ad.is_whole:
                rotating.setdefault(slot, []).append(_unless_usual(_rotating(ad), usual))
        capacity = slots[slot].capacity if slot in slots else 0
        stack = [
            _unless_usual(entry, creatives[entry["order"]][entry["line"]])
            for entry in stacked([ad for ad in ads if ad.is_whole])
            if entry["offset"] + entry["size"] <= capacity  # The slot may have shrunk.
        ]
        if stack:
            whole[slot] = stack
    period = {**answers.during, "slots": whole}
    if rotating:
        period["rotations"] = rotating
    return period


def _rotating(ad: ServedAd) -> Json:
    entry: Json = {"order": ad.order, "line": ad.line, "size": ad.size, "turns": ad.turns, "creative": ad.creative}
    if ad.audiences is not None:
        entry["audiences"] = sorted(ad.audiences)
    return entry


def _unless_usual(ad: Json, usual: Json | None) -> Json:
    """An ad names its creative only where its line has several."""
    return {name: value for name, value in ad.items() if name != "creative" or value != usual}
