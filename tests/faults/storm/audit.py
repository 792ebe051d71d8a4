"""What must hold after the storm."""

from collections import Counter

from tests.faults.storm.load import FIRST_DAY, NEWS, SEARCH
from tests.support.cluster import await_ok, listed, ok, plan_of, publications, submit
from tests.support.servers import wait_until


def audit(api, load, deployment):
    """Returns figures to print."""
    await_ok(api)
    assert set(load.orders) <= {each["id"] for each in listed(api, f"{NEWS}/orders")}
    figures = {"orders": len(load.orders)} | check_jobs(api, load) | check_holds(api, load) | check_counts(api, load)
    broken = [
        each.log for each in deployment.processes if "internal error" in each.output or '"exception"' in _own(each)
    ]
    assert broken == [], broken
    return figures


def _own(process):
    """Celery logs a traceback for each lost connection."""
    return "".join(line for line in process.output.splitlines() if "chore failed" in line)


def check_jobs(api, load):
    jobs = []
    for site in (NEWS, SEARCH, *load.shops):
        wait_until(
            lambda site=site: all(job["finished_at"] for job in listed(api, f"{site}/jobs")), "every job to end", 300
        )
        own = listed(api, f"{site}/jobs")
        plans = [job["plan_id"] for job in own if job["plan_id"]]
        assert sorted(plans) == sorted(plan["id"] for plan in listed(api, f"{site}/plans"))
        assert sorted(publications(api, site)) == sorted(
            job["plan_id"] for job in own if job["plan_id"] and job["request"]["publish"]
        )
        jobs += own
    assert set(load.jobs) <= {job["id"] for job in jobs}
    errors = [job["error"] for job in jobs if job["error"]]
    unexpected = [each for each in errors if "tried 3 times" not in each and "went stale" not in each]
    assert unexpected == [], unexpected
    return {"jobs": len(jobs), "jobs retried": sum(job["attempts"] > 1 for job in jobs), "jobs given up": len(errors)}


def check_holds(api, load):
    stored = {f"{site}/orders/{each['id']}": each for site in load.shops for each in listed(api, f"{site}/orders")}
    assert set(load.holds) <= stored.keys()
    assert not set(load.refused) & stored.keys()
    assert all(each["state"] == "active" and each["must_run"] for each in stored.values())
    assert not any("hold_until" in stored[path] for path in load.confirmed)
    sold = Counter()
    for path, each in stored.items():
        sold[path.partition("/orders/")[0], each["start"]] += each["lines"][0]["showings"]
    assert max(sold.values()) <= 24, sold
    for site in load.shops:
        plan_id = plan_of(api, submit(api, site, horizon={"start": str(FIRST_DAY), "periods": 240}))
        assert ok(api.client.get(f"/v1/plans/{plan_id}"))["shortfalls"] == []
    return {"holds": len(load.holds), "holds confirmed": len(load.confirmed), "holds refused": len(load.refused)}


def check_counts(api, load):
    def counted():
        return ok(api.client.get(f"{NEWS}/reports/statement", params={"order": "a"}))["totals"]["impressions"]

    spool = load.apis[0].deployment.settings["DATA_DIR"] / "counts"
    wait_until(lambda: not list(spool.glob("*.json")), "the counts to be sent")
    assert counted() == len(load.beacons), (counted(), len(load.beacons))
    return {"distinct beacons": len(load.beacons)}
