import pytest

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from tests.services.sheets.office import Office


@pytest.fixture(scope="module")
def sqlite(tmp_path_factory):
    db = Database(f"sqlite:///{tmp_path_factory.mktemp('sheets') / 'slotwise.db'}")
    migrate(db)
    yield db
    db.close()


@pytest.fixture
def office(sqlite):
    return Office(sqlite)
