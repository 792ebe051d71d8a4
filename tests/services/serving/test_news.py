"""How a process that did not make a change comes to serve it."""

from threading import Event

from app.services.jobs.broker import Broker
from app.services.runtime import Runtime
from tests.support.servers import wait_until
from tests.support.service import order


def test_a_change_is_found_though_no_notice_of_it_was_sent(each_service, redis_url):
    service = each_service
    service.book(order("a"))
    other = Runtime(service.runtime.settings.model_copy(update={"redis_url": redis_url}), service.clock)
    with other.running():
        service.solve("now")
        wait_until(lambda: other.catalog.current("news", service.clock()).ads)
        service.post("orders/a/pause")
        wait_until(lambda: not other.catalog.current("news", service.clock()).ads)


def test_redis_carries_notice_of_a_publication(service, redis_url, redis_server):
    service.book(order("a"))
    heard = Event()
    with Broker(redis_url, service.db, heard.set):
        wait_until(lambda: redis_server.client().pubsub_channels())
        service.solve(publish=False)
        assert not heard.is_set()
        service.solve()
        wait_until(heard.is_set)
