from app.scheduling.problem import Site
from app.services.sheets.column_maps import Heading, read_headings, save_choices, saved_choices
from app.services.sheets.options import ImportOptions


def test_headings_are_read_from_a_file_that_cannot_be_imported():
    headings = read_headings(Site(id="news"), "orders", b"Kampagne,End  date\nbikes,2030-01-07\n", ImportOptions())
    assert headings == [Heading("Kampagne", None), Heading("End date", "end")]


def test_choices_are_kept_by_kind_and_set_of_headings(service):
    service.book()
    headings = [Heading("Kampagne", None), Heading("End date", "end")]
    choices = {"heading": ["Kampagne"], "column": ["order"]}
    with service.db.writing() as tx:
        save_choices(tx, "news", "orders", headings, choices)
        assert saved_choices(tx, "news", "orders", [Heading("END_DATE", None), Heading("kampagne", None)]) == choices
        assert saved_choices(tx, "news", "orders", headings[:1]) == {}
        assert saved_choices(tx, "news", "slots", headings) == {}
