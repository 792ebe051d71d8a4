from app.services.jobs import pruning
from app.services.jobs.pruning import NEWEST_KEPT, prune
from tests.support.service import DAY, HOUR, MONDAY, order


def ids(service, kind):
    return {item["id"] for item in service.get(kind)["items"]}


def test_old_plans_and_jobs_go_and_what_was_served_or_is_live_stays(each_service, monkeypatch):
    monkeypatch.setattr(pruning, "_BATCH", 1)
    service = each_service
    service.book(order("a"), order("b", start="2030-06-01", end="2030-06-01"))
    served, draft = service.solve(MONDAY), service.solve(MONDAY, publish=False)
    live, revived = service.solve("2030-06-01"), service.solve("2030-01-20", publish=False)
    cancelled = service.post(f"/v1/jobs/{service.submit()}/cancel")["id"]
    newest = [service.solve(MONDAY, 1, publish=False) for _ in range(NEWEST_KEPT)]
    waiting = service.submit()
    service.clock.advance(10 * DAY)
    service.post(f"/v1/plans/{revived['id']}/publish")

    def record():
        reports = service.get("reports/orders"), service.get("reports/slots", start="2030-01-07")
        return reports, service.get("timeline"), service.get("slots/top/current", at=MONDAY)

    service.clock.advance(20 * DAY - HOUR)
    prune(service.db, 30)
    assert {served["id"], draft["id"]} <= ids(service, "plans")
    assert cancelled in ids(service, "jobs")

    service.clock.advance(2 * HOUR)
    before = record()
    prune(service.db, 30)
    kept = [live, revived, *newest]
    assert ids(service, "plans") == {plan["id"] for plan in kept}
    assert ids(service, "jobs") == {waiting, *(plan["job_id"] for plan in kept)}
    assert record() == before
    assert service.showing(at=MONDAY) == ["a"]
