"""Beacons, and lookups that carry them, beside a bare FastAPI route. `python -m benchmarks.beacons`"""

import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import httpx
import psutil
import typer
from sqlalchemy import func, select

from app.scheduling.problem import Order, Slot
from app.services.serving.tickets import Signer, stamp_of
from app.store.inventory.counting import find_secret
from app.store.inventory.sites import ManagedSite
from app.store.ledger.tables import counts
from benchmarks.service import wrk
from benchmarks.service.live_site import LiveSite, live_site, print_table, quiet_logs
from benchmarks.service.processes import free_port, serving

_SITE = ManagedSite(id="news", period_minutes=1440, rotate=True, counting=True)
_PAGES = 20
_CREATIVE = {"image_url": "https://example.com/a.png", "click_url": "https://example.com/", "alt": "An ad"}
_AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
_FROM_FILE = f"""
local requests, turn = {{}}, 0
function init()
  wrk.headers["User-Agent"] = "{_AGENT}"
  for path in io.lines("%s") do requests[#requests + 1] = wrk.format("GET", path) end
end
function request() turn = turn %% #requests + 1 return requests[turn] end
"""
_MOST_A_SECOND = 30_000


def main(seconds: int = 3, rounds: int = 5, distinct: int = 2_000_000, database: str | None = None) -> None:
    wrk.check_installed()
    quiet_logs()
    slots, port = [Slot(id=f"s{n:05}", page=f"p{n // 3}", price=1, traffic=1e9) for n in range(3 * _PAGES)], free_port()
    with ExitStack() as stack:
        live = stack.enter_context(live_site(_SITE, slots, time.time(), database))
        _publish(live, slots)
        # wrk has one address, so the limit is out of its reach. It is still kept count of.
        settings = live.settings.environment() | {"SLOTWISE_BURST_LIMIT": str(10**9)}
        url, pid = stack.enter_context(serving(["-m", "app", "serve", "--port", str(port)], port, settings))
        pages = [f"/v1/sites/news/pages/p{n}/current?t.device=mobile" for n in range(_PAGES)]
        answers = [httpx.get(url + page, trust_env=False) for page in pages * 5]
        bare, load = stack.enter_context(wrk.bare_route(answers[0].text)), _Load(live, answers)
        turns = [
            [load.run(bare, [wrk.BARE_PATH], seconds), load.run(url, pages, seconds), load.beacons(url, seconds)]
            for _ in range(rounds)
        ]
        rates, names = [median(column) for column in zip(*turns, strict=True)], ["Bare FastAPI route"]
        names += ["Page lookups, with three beacons and links each", "Distinct beacons, through to the ledger"]
        print(f"One process, 32 connections; the median of {rounds} rounds of {seconds} s.\n")
        rows = [[name, f"{rate:,.0f}", f"{rate / rates[0]:.2f}"] for name, rate in zip(names, rates, strict=True)]
        print_table(["Requests", "A second", "Against the bare route"], rows)
        sizes = []
        for part in (0.1, 0.5, 1):
            while load.sent < part * distinct:
                load.beacons(url, 5)
            sizes.append(
                [f"{load.sent:,}", f"{load.counted():,}", f"{psutil.Process(pid).memory_info().rss / 2**20:.0f}"]
            )
        print()
        print_table(["Beacons answered", "In the ledger", "MB in memory"], sizes)


def _publish(live: LiveSite, slots: list[Slot]) -> None:
    end = time.strftime("%Y-%m-%d", time.gmtime(time.time() + 2 * 86_400))
    lines = [
        {"slots": [slot.id], "impressions": 10**9, "cpm": 1, "creative": _CREATIVE} for slot in slots for _ in range(3)
    ]
    live.book([Order.model_validate({"id": f"o{n}", "end": end, "lines": [line]}) for n, line in enumerate(lines)])
    live.solve(horizon={"start": "now", "periods": 3}, algorithm="first-come")


class _Load:
    """Signs new tickets for the ads that real lookups gave, since wrk cannot follow one request with another."""

    def __init__(self, live: LiveSite, answers: list[httpx.Response]) -> None:
        with live.db.reading() as tx:
            self._signer = Signer(find_secret(tx, live.id) or "")
        ads = (ad for answer in answers for slot in answer.json()["slots"].values() for ad in slot["ads"])
        tickets = (self._signer.read(ad["beacon"].rpartition("/")[2].encode()) for ad in ads)
        self._claims, self._live, self.sent = sorted({ticket.claim for ticket in tickets if ticket}), live, 0

    def run(self, url: str, paths: list[str], seconds: int) -> float:
        file = Path(self._live.settings.data_dir, "paths")
        file.write_text("\n".join(paths))
        rate, self._answered = wrk.run(url, _FROM_FILE % file, seconds)
        return rate

    def beacons(self, url: str, seconds: int) -> float:
        claims, now, count = self._claims, time.time(), seconds * _MOST_A_SECOND
        # Issued over as many seconds as real lookups would take.
        tickets = (self._signer.sign(claims[n % len(claims)], stamp_of(now + n / 10_000)) for n in range(count))
        rate = self.run(url, [f"/v1/sites/news/beacons/{ticket.decode()}" for ticket in tickets], seconds)
        if self._answered > count:
            raise SystemExit("Tickets were used twice, so the figure would not be that of distinct beacons.")
        self.sent += self._answered
        return rate

    def counted(self) -> int:
        """It may be a few more, since wrk does not wait for its last answers."""
        time.sleep(2)
        with self._live.db.reading() as tx:
            return int(tx.execute(select(func.sum(counts.c.impressions))).scalar() or 0)


if __name__ == "__main__":
    typer.run(main)
