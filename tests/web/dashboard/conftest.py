import pytest

from tests.support.processes import on_loopback
from tests.support.service import KEY
from tests.web.dashboard.user import User


@pytest.fixture
def user(service):
    return User(service).signed_in(KEY)


@pytest.fixture
def address(service):
    with on_loopback(service.app) as url:
        yield url
