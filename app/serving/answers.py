"""The answers for one site and one period. Each is turned into bytes once, when it is first asked for."""

from collections.abc import Iterable
from hashlib import blake2b
from math import inf
from typing import NamedTuple, Self

import orjson

from app.db.database import Transaction
from app.errors import NotFound
from app.orders.book import entries_by_number
from app.orders.versions import Permit, read_amended
from app.plans.schedule import Placement
from app.plans.timeline import read_spans
from app.serving.views import Json, Period, SiteView, creatives_of, permits


class Answer(NamedTuple):
    body: bytes
    etag: bytes
    slots: int
    empty_slots: int

    @classmethod
    def of(cls, content: Json, slots: int = 0, empty_slots: int = 0) -> Self:
        body = orjson.dumps(content)
        return cls(body, b'"%s"' % blake2b(body, digest_size=12).hexdigest().encode(), slots, empty_slots)

    def is_in(self, if_none_match: bytes) -> bool:
        return self.etag in if_none_match or if_none_match == b"*"


class Answers:
    def __init__(
        self, view: SiteView, period: Period, plan_id: str | None, showings: Iterable[tuple[Placement, Json | None]]
    ) -> None:
        self.view, self.starts_at, self.ends_at = view, period.starts_at, period.ends_at
        starts_at, ends_at = (view.grid.local(edge).isoformat() for edge in (period.starts_at, period.ends_at))
        self.during: Json = {"plan_id": plan_id, "starts_at": starts_at, "ends_at": ends_at}
        self.ads: dict[str, list[Json]] = {}
        for placement, creative in showings:
            stack = self.ads.setdefault(placement.slot, [])
            offset = stack[-1]["offset"] + stack[-1]["size"] if stack else 0
            names = {"order": placement.order, "line": placement.line}
            stack.append({**names, "size": placement.size, "offset": offset, "creative": creative})
        self._built: dict[tuple[str, str], Answer] = {}

    @classmethod
    def ahead(cls, view: SiteView, period: Period, previewed_at: float = inf) -> Self:
        """For the present or a time to come. Only a preview has the holds, since none runs unless it is confirmed."""
        plan_id, placements = view.showing(period, previewed_at)
        return cls(view, period, plan_id, ((p, view.orders[p.number].creatives[p.line]) for p in placements))

    @classmethod
    def past(cls, tx: Transaction, view: SiteView, instant: float) -> Self:
        """What was served then, with each line's creative as it is now."""
        period = Period.at(view.grid, instant)
        spans = read_spans(tx, view.id, period.starts_at, period.ends_at)
        placements = spans[0].schedule.at(instant) if spans else []
        numbers = {placement.number for placement in placements}
        creatives = {number: creatives_of(entry) for number, entry in entries_by_number(tx, numbers).items()}
        amended = read_amended(tx, view.id, numbers)

        def ran(placement: Placement) -> bool:
            then = [version for version in amended.get(placement.number, ()) if version.since <= instant]
            if not then or not then[-1].order or then[-1].is_guess:
                return not then or then[-1].runs
            return then[-1].runs and permits(Permit.of(then[-1].order, view.grid), placement, period)

        showings = ((p, creatives.get(p.number, {}).get(p.line)) for p in placements if ran(p))
        return cls(view, period, spans[0].plan_id if spans else None, showings)

    def get(self, kind: str, name: str) -> Answer:
        """An unknown name raises, and leaves nothing behind."""
        answer = self._built.get((kind, name))
        if answer is None:
            content = self._slot(name) if kind == "slots" else self._page(name)
            slots = [name] if kind == "slots" else self.view.pages[name]
            answer = Answer.of(content, len(slots), sum(slot not in self.ads for slot in slots))
            self._built[kind, name] = answer
        return answer

    def _slot(self, name: str) -> Json:
        if name not in self.view.slots:
            raise NotFound(f"there is no slot '{name[:64]}'", field="slot")
        ads = self.ads.get(name, [])
        fallback = None if ads else self.view.slots[name].fallback
        return {"slot": name, **self.during, "ads": ads, "empty": not ads, "fallback": fallback}

    def _page(self, name: str) -> Json:
        if name not in self.view.pages:
            raise NotFound(f"there is no page '{name[:64]}'", field="page")
        return {"page": name, **self.during, "slots": {slot: self._slot(slot) for slot in self.view.pages[name]}}
