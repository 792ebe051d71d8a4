#!/usr/bin/env python3
"""Selects ads locally from Slotwise's feed, and so keeps serving while Slotwise is out of reach.

    SLOTWISE_API_KEY=... python3 select_ad.py http://127.0.0.1:8000 daily-news home-top

It needs only the standard library. In an ad server, keep one `Selector`, call `refresh` every few seconds from a
background thread, and call `select_page` for each page view.
"""

import argparse
import json
import os
import random
import sys
import time
from bisect import bisect_right
from datetime import datetime
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

Traits = dict[str, list[str]]


def audience_of(feed: dict[str, Any], traits: Traits) -> str:
    """The first for which the visitor has, under each key, one of its values. Letter case does not count."""
    has = {(key.casefold(), value.casefold()) for key, values in traits.items() for value in values}
    for audience in feed.get("audiences", []):
        if all(any((key.casefold(), v.casefold()) in has for v in values) for key, values in audience["match"].items()):
            return str(audience["id"])
    return "other"


class Selector:
    def __init__(self, url: str, site: str, key: str, cache: Path | None = None) -> None:
        """With `cache`, the last feed is kept in that file, and outlasts a restart."""
        self._url, self._key, self._cache = f"{url.rstrip('/')}/v1/sites/{quote(site)}/feed", key, cache
        self._etag = ""
        self._state: tuple[dict[str, Any], list[float]] = ({"slots": {}, "periods": []}, [])
        if cache and cache.exists():
            self._take(cache.read_bytes())

    def refresh(self) -> str | None:
        """Returns why it failed, if it did. The last feed then stays in use."""
        request = Request(self._url, headers={"Authorization": f"Bearer {self._key}", "If-None-Match": self._etag})
        try:
            with urlopen(request, timeout=5) as response:
                body = response.read()
            self._take(body)
        except HTTPError as error:
            return None if error.code == 304 else f"{error}: {error.read().decode(errors='replace')}"
        except (OSError, HTTPException, ValueError) as error:
            return str(error)
        self._etag = response.headers.get("ETag", "")
        if self._cache:
            draft = self._cache.with_name(f"{self._cache.name}.{os.getpid()}")
            draft.write_bytes(body)
            draft.replace(self._cache)
        return None

    def select(
        self, slot: str, now: float | None = None, traits: Traits | None = None, turn: float | None = None
    ) -> dict[str, Any]:
        """The slot's `ads` and `fallback`, as a lookup gives them. Past the feed's end there is only the fallback."""
        return self._view([slot], now, traits, turn)[slot]

    def select_page(
        self, page: str, now: float | None = None, traits: Traits | None = None, turn: float | None = None
    ) -> dict[str, Any]:
        """The same for each slot of a page. They share one turn, which keeps rivals apart and takeovers whole."""
        return self._view(
            [name for name, slot in self._state[0]["slots"].items() if slot["page"] == page], now, traits, turn
        )

    def _view(self, slots: list[str], now: float | None, traits: Traits | None, turn: float | None) -> dict[str, Any]:
        feed, edges = self._state
        number = bisect_right(edges, time.time() if now is None else now) - 1
        period = feed["periods"][number] if 0 <= number < len(feed["periods"]) else {"slots": {}}
        audience, turn, view = audience_of(feed, traits or {}), random.random() if turn is None else turn, {}
        for slot in slots:
            stack = list(period["slots"].get(slot, []))
            for ad in period.get("rotations", {}).get(slot, []):
                offset = sum(above["size"] for above in stack)
                is_seen = ad["turns"][0] <= turn < ad["turns"][1] and audience in ad.get("audiences", [audience])
                if is_seen and offset + ad["size"] <= feed["slots"][slot]["capacity"]:
                    stack.append({name: ad[name] for name in ad.keys() - {"turns", "audiences"}} | {"offset": offset})
            ads = [{"creative": feed["creatives"][ad["order"]][ad["line"]], **ad} for ad in stack]
            view[slot] = {"ads": ads, "fallback": None if ads else feed["slots"][slot]["fallback"]}
        return view

    def _take(self, body: bytes) -> None:
        feed = json.loads(body)
        times = [period["starts_at"] for period in feed["periods"]] + [feed["periods"][-1]["ends_at"]]
        self._state = feed, [datetime.fromisoformat(text).timestamp() for text in times]


def main() -> None:
    parser = argparse.ArgumentParser(description="Prints what a slot shows now. The key is SLOTWISE_API_KEY.")
    for name in ("url", "site", "slot"):
        parser.add_argument(name)
    parser.add_argument("--cache", type=Path, help="keep the last feed in this file")
    parser.add_argument("--trait", action="append", default=[], metavar="KEY=VALUE", help="of the visitor; may repeat")
    given, traits = parser.parse_args(), Traits()
    for key, _, value in (trait.partition("=") for trait in given.trait):
        traits.setdefault(key, []).append(value)
    selector = Selector(given.url, given.site, os.environ.get("SLOTWISE_API_KEY", ""), given.cache)
    if failure := selector.refresh():
        print(f"Could not refresh the feed. {failure}", file=sys.stderr)
    try:
        print(json.dumps(selector.select(given.slot, traits=traits), indent=2))
    except KeyError:
        sys.exit(f"No feed has the slot '{given.slot}'.")


if __name__ == "__main__":
    main()
