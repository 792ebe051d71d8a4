from tests.support.service import MONDAY, SITE, order


def test_every_kind_of_change_is_logged_with_its_subjects(service):
    service.book(order("a"), order("b"))
    plan, job = service.solve(MONDAY, publish=False), service.submit()
    key = service.post("/v1/keys", {"name": "spare"})["id"]
    count = {"order": "a", "starts_at": "2030-01-06T22:00", "impressions": 5}
    sheet = "order,slots,showings,end\n" + "".join(f"{name},top,2,2030-01-07\n" for name in "ab")
    changes = [
        ("POST", f"/v1/plans/{plan['id']}/publish", {}, "plan.publish", [plan["id"]]),
        ("POST", f"/v1/jobs/{job}/cancel", {}, "job.cancel", [job]),
        ("PUT", SITE, {"json": {"currency": "EUR"}}, "site.change", ["news"]),
        ("PUT", "slots/foot", {"json": {}}, "slot.create", ["foot"]),
        ("PUT", "slots/foot", {"json": {"price": 2}}, "slot.change", ["foot"]),
        ("DELETE", "slots/foot", {}, "slot.delete", ["foot"]),
        ("POST", "delivery", {"json": [count]}, "delivery.report", ["a"]),
        ("POST", "slots/top/learn-traffic", {}, "slot.change", ["top"]),
        ("POST", "orders/import?replace=true", {"content": sheet}, "order.change", ["a", "b"]),
        *(("POST", f"orders/a/{verb}", {}, f"order.{verb}", ["a"]) for verb in ("pause", "resume", "cancel")),
        ("DELETE", "orders/b", {}, "order.delete", ["b"]),
        ("DELETE", f"/v1/keys/{key}", {}, "key.revoke", [key]),
        ("DELETE", SITE, {}, "site.delete", ["news"]),
    ]
    for method, path, options, action, subjects in changes:
        service.call(method, path, **options)
        [entry] = service.get("/v1/audit", limit=1)["items"]
        assert (entry["key_id"], entry["action"], entry["subjects"]) == ("settings", action, subjects)
