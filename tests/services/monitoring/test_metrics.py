from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import event
from sqlalchemy.exc import InterfaceError

from tests.support.processes import ROOT
from tests.support.service import HOUR, SITE, bearer, order

SLOTS = [{"id": name, "page": "home", "price": 1} for name in ("top", "foot")]


def scrape(service, **options):
    response = service.client.get("/metrics", **options)
    assert response.status_code == 200
    samples = (sample for family in text_string_to_metric_families(response.text) for sample in family.samples)
    return {" ".join([s.name.removeprefix("slotwise_"), *s.labels.values()]): s.value for s in samples}


def test_the_figures_follow_lookups_jobs_and_plans(each_service):
    service = each_service
    service.book(order("a"), slots=SLOTS)
    service.solve("now", 5, algorithm="milp")
    service.get("slots/top/current")
    service.post("orders", order("b"))
    service.put("slots/foot", {"page": "home", "price": 2})
    service.get("pages/home/current")
    service.submit()
    service.clock.advance(60)
    expected = {
        "lookups_total news": 2,
        "lookup_slots_total news": 3,
        "lookup_empty_slots_total news": 1,
        "empty_slots news": 1,
        "published_seconds_left news": 4.5 * HOUR - 60,
        "queued_jobs news": 1,
        "running_jobs news": 0,
        "queue_age_seconds news": 60,
        "last_job_seconds news": 0,
        "last_job_failed news": 0,
        "plan_gap news": 0,
        "workers": 0,
        "database_up": 1,
        "lookups_age_seconds": 60,
        "request_seconds_count submit_job 2xx": 2,
    }
    found = scrape(service)
    assert {name: found.get(name) for name in expected} == expected
    manual = (ROOT / "docs/reference/monitoring.md").read_text()
    names = {name.split()[0] for name in found if not name.startswith(("process_", "request_seconds"))}
    assert [name for name in names if f"`slotwise_{name}`" not in manual] == []


def test_unknown_names_add_no_series(service):
    service.book()

    def ask(name):
        for path in (f"/v1/sites/{name}/slots/top/current", f"{SITE}/pages/{name}/current", f"/{name}"):
            service.get(path, status=404)
        service.get(f"/v1/sites/{name}", status=404)
        service.client.request(name.upper(), SITE)
        return scrape(service)

    ask("first")
    before, after = ask("second"), ask("third")
    assert before.keys() == after.keys()
    assert after["lookups_refused_total"] == 6


def test_a_key_that_has_scraped_may_go_on_in_an_outage_and_no_other(service):
    service.book()
    scraper, newcomer = service.key("read"), service.key("read")
    service.call("GET", "/metrics", headers=service.key("admin", "news"), status=403)
    assert scrape(service, headers=scraper)["database_up"] == 1

    @event.listens_for(service.db.engine, "engine_connect")
    def refuse(_):
        raise InterfaceError("", None, OSError())

    for options in ({"headers": scraper}, {}):
        found = scrape(service, **options)
        assert (found["database_up"], found["lookups_total news"], "workers" in found) == (0, 0, False)
    for headers in (newcomer, bearer("wrong")):
        service.call("GET", "/metrics", headers=headers, status=503)
