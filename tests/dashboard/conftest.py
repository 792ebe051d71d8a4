import pytest

from tests.dashboard.user import User
from tests.support.processes import on_loopback
from tests.support.service import KEY


@pytest.fixture
def user(service):
    return User(service).signed_in(KEY)


@pytest.fixture
def address(service):
    with on_loopback(service.app) as url:
        yield url
