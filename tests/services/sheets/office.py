"""A new site with the template's slots, and short ways to make files and import them."""

import io
import itertools

import pytest
from openpyxl import Workbook

from app.infra.db.database import SYSTEM
from app.scheduling.problem import Site
from app.services.editing.sites import put_site
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading.faults import SheetError
from app.services.sheets.service import import_sheet
from app.services.sheets.templates import template
from app.store.inventory.slots import all_slots
from app.store.orders.book import all_orders

_numbers = itertools.count()
_SLOTS = template("slots", "csv").content


class Office:
    def __init__(self, db, *, slots=True, **site):
        self.db = db
        self.site = Site(**{"id": f"site-{next(_numbers)}", "timezone": "Europe/Berlin", "currency": "EUR", **site})
        with db.writing() as tx:
            put_site(tx, self.site)
        if slots:
            self.load("slots", _SLOTS)

    def load(self, kind, content, **options):
        data = content.encode() if isinstance(content, str) else content
        return import_sheet(self.db, SYSTEM, self.site.id, kind, data, ImportOptions(**options))

    def faults(self, kind, content, **options):
        with pytest.raises(SheetError) as caught:
            self.load(kind, content, **options)
        return caught.value.faults

    def read(self, function, *arguments):
        with self.db.reading() as tx:
            return function(tx, self.site.id, *arguments)

    def write(self, function, *arguments):
        with self.db.writing() as tx:
            return function(tx, self.site.id, *arguments)

    @property
    def orders(self):
        return {order.id: order for order in self.read(all_orders)}

    @property
    def slots(self):
        return self.read(all_slots)


def workbook(rows, edit=lambda sheet: None):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
