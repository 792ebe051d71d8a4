import io
import sys
import zipfile

import psutil
import pytest

from app.services.sheets.reading.limits import MOST_ROWS, MOST_UNPACKED_BYTES
from app.web import limits
from tests.support.cluster import new_site, ok
from tests.support.service import MONDAY, order


def listing(item, count):
    return b"[" + b",".join([item] * count) + b"]"


def test_json_is_taken_up_to_each_limit_and_refused_past_it(service, monkeypatch):
    service.book()
    batch = [{"id": name, "traffic": [1] * 24} for name in "ab"]
    for limit, size in (("MOST_VALUES", 54), ("MOST_ITEMS", 2), ("MOST_ITEM_VALUES", 26), ("MOST_DEPTH", 2)):
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, size - 1)
            refusal = service.post("slots", batch, status=422 if limit == "MOST_DEPTH" else 413)
            assert f"more than {getattr(limits, limit)} " in refusal["detail"]
            patch.setattr(limits, limit, size)
            service.post("slots", batch)


def test_a_job_past_a_limit_is_refused_or_fails_with_the_horizon_that_would_do(service):
    slots = [f"s{number}" for number in range(500)]
    service.book(*(order(f"o{n}", *slots, end="2099-01-01") for n in range(100)), slots=[{"id": s} for s in slots])

    def refusal(periods=1, **request):
        return service.post("jobs", {"horizon": {"start": MONDAY, "periods": periods}, **request}, status=422)["detail"]

    assert refusal(time_limit=3601).startswith("time_limit: must be less than or equal to 3600")
    assert refusal(50_001).startswith("horizon.periods: must be less than or equal to 50000")
    assert refusal(40_001) == "horizon.periods: 40,001 is too many: with 500 slots, a plan can cover 40,000"
    job_id = service.submit(MONDAY, 20_001)
    service.work()
    assert service.get(f"/v1/jobs/{job_id}")["error"].endswith("a line and a slot, a plan can cover 20,000")


def bomb():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * (MOST_UNPACKED_BYTES + 1))
    return content.getvalue()


@pytest.mark.soak
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can cap the memory of a running process")
def test_the_worst_bodies_are_refused_by_a_process_with_little_memory_to_spare(deployment):
    api = deployment.api()
    site, process = new_site(api), psutil.Process(api.popen.pid)
    cap = process.memory_info().data + 512 * 2**20
    process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
    wrong_values = b'{"id": "s", "traffic": %s}'
    bodies = {
        "A body of 65 MiB": ("orders", b" " * 65 * 2**20, 413),
        "20 million empty lists": ("orders", listing(b"[]", 20_000_000), 413),
        "2 million empty objects": ("orders", listing(b"{}", 2_000_000), 413),
        "200,000 faulty orders": ("orders", listing(b"{}", 200_000), 422),
        "4 million faulty values in a slot": ("slots", wrong_values % listing(b'"x"', 4_000_000), 413),
        "99,000 faulty values in a slot": ("slots", wrong_values % listing(b'"x"', 99_000), 422),
        "Nesting a million deep": ("orders", b"[" * 1_000_000, 422),
        "A CSV file of a million rows": (
            "orders/import",
            b"order,slots,showings\n" + b"a,top,1\n" * 5 * MOST_ROWS,
            413,
        ),
        "A workbook that unpacks too large": ("orders/import", bomb(), 413),
    }
    for name, (path, body, status) in bodies.items():
        answer = api.client.post(f"{site}/{path}", content=body)
        assert answer.status_code == status, (name, answer.text[:300])
        print(f"| {name} | {status} | {answer.elapsed.total_seconds():.2f} |")
    assert ok(api.client.get(f"{site}/orders"))["total"] == 1
