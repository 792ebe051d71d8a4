"""Fixtures for real servers and a real browser, and the rules of a test run."""

import gc
import os
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from tests.support.browser import FLAGS, chromium_path, watch
from tests.support.servers import MissingProgram, Postgres, Redis

pytest.register_assert_rewrite("tests.support.cluster", "tests.simulation.life", "tests.faults.storm")
pytest_plugins = ["tests.support.service", "tests.support.processes"]

gc.set_threshold(50_000, 10, 10)  # With the default of 700, a tenth of the run goes to collecting.

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("soak", settings.get_profile("seeded"), derandomize=False, max_examples=2000, print_blob=True)
settings.load_profile("seeded")


def pytest_configure():
    """Settings of the developer's own service must never lead a test to its database."""
    for name in [name for name in os.environ if name.startswith("SLOTWISE_")]:
        del os.environ[name]


def pytest_collection_finish():
    """The modules loaded so far stay for the whole run, and each full collection would walk them all."""
    gc.freeze()


def _no_skips_in_ci(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI", "").lower() in ("true", "1"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _no_skips_in_ci((yield))


def _or_skip(find):
    try:
        return find()
    except MissingProgram as missing:
        pytest.skip(str(missing))


@pytest.fixture
def start():
    """`start(kind, ...)` makes and enters a server or the like, for the rest of the test."""
    with ExitStack() as stack:
        yield lambda kind, *arguments, **options: _or_skip(lambda: stack.enter_context(kind(*arguments, **options)))


@pytest.fixture(scope="session")
def postgres_server():
    """Shared by all tests. One that harms its server takes `own_postgres`."""
    with _or_skip(Postgres) as server:
        yield server


@pytest.fixture(scope="session")
def redis_server():
    """Shared by all tests. One that harms its server takes `own_redis`."""
    with _or_skip(Redis) as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server):
    """A new database with no tables."""
    with postgres_server.database() as url:
        yield url


@pytest.fixture
def redis_url(redis_server):
    redis_server.empty()
    return redis_server.url()


@pytest.fixture
def own_postgres():
    with _or_skip(Postgres) as server:
        yield server


@pytest.fixture
def own_redis():
    with _or_skip(Redis) as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    """Ends with its module, because Playwright keeps an event loop running, beside which `asyncio.run` fails."""
    from playwright.sync_api import sync_playwright

    path = _or_skip(chromium_path)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def browser_faults():
    """What the test's pages did wrong. A test that provokes a fault checks it and takes it out."""
    faults = []
    yield faults
    assert not faults


@pytest.fixture
def new_page(browser, browser_faults):
    """Open a page with its own cookies. Takes the options of `Browser.new_context`, such as `viewport`."""
    contexts = []

    def open_page(**options):
        contexts.append(browser.new_context(**options))
        watch(contexts[-1], browser_faults)
        return contexts[-1].new_page()

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()
