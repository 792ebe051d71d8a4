import pytest

from app.infra.errors import Invalid
from app.services.editing.bulk_edit import edit_orders
from tests.support.service import order


def test_all_orders_change_or_none(service):
    def move_end(end):
        with service.db.writing() as tx:
            edit_orders(tx, "news", ["bikes", "shoes"], {"end": end})

    service.book(order("bikes"), order("shoes", start="2030-01-10", end="2030-01-11"))
    move_end("2030-01-20")
    with pytest.raises(Invalid, match="because of 'shoes'"):
        move_end("2030-01-08")
    assert [each["end"] for each in service.get("orders")["items"]] == ["2030-01-20", "2030-01-20"]
