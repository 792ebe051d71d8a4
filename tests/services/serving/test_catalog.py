import pytest
from sqlalchemy import text

from app.infra.errors import Unavailable
from app.infra.periodic import PartsFailed
from app.services.serving.catalog import Catalog
from tests.support.service import MONDAY, order


def test_a_site_that_cannot_be_loaded_holds_up_no_other(each_service):
    service = each_service
    service.put("/v1/sites/damaged", {})
    service.post("/v1/sites/damaged/slots", {"id": "top"})
    with service.db.writing() as tx:
        tx.execute(text("UPDATE slots SET document = 'not JSON'"))
        tx.execute(text("UPDATE sites SET revision = revision + 1"))

    service.book(order("a"))
    service.solve(MONDAY)
    service.clock.advance(3600)
    assert service.showing() == ["a"]
    assert service.get("/v1/sites/damaged/slots/top/current")["ads"] == []  # From its last view.

    fresh = Catalog(service.db)
    with pytest.raises(PartsFailed) as raised:
        fresh.refresh()
    assert [failure.labels for failure in raised.value.failures] == [{"site": "damaged"}]
    assert (list(fresh.sites()), fresh.age(service.clock())) == (["news"], 0)
    with pytest.raises(Unavailable, match="not been loaded"):
        fresh.served("damaged")
