"""The wake-ups that Redis holds for the jobs that wait."""

import json
from base64 import b64decode

from app.services.jobs.broker import MOST_WAKE_UPS, Broker
from tests.support.service import HOUR


def held(redis_server):
    """Each message's task and arguments, in the order in which workers get them."""
    with redis_server.client() as redis:
        messages = [json.loads(each) for each in reversed(redis.lrange("slotwise", 0, -1))]
    return [(each["headers"]["task"], json.loads(b64decode(each["body"]))[0]) for each in messages]


def test_redis_holds_one_wake_up_for_each_job_that_could_start_however_long_it_waits(service, redis_url, redis_server):
    service.book()
    first, _behind_it, draft = service.submit(), service.submit(), service.submit(publish=False)
    for _ in range(3):
        Broker(redis_url, service.db).send_wake_ups()
        service.clock.advance(HOUR)
    # Workers of the last release run the job that a message names.
    assert held(redis_server) == [("slotwise.run_job", [first]), ("slotwise.run_job", [draft])]


def test_lost_wake_ups_are_replaced_while_jobs_wait(service, redis_url, redis_server):
    service.book()
    broker = Broker(redis_url, service.db)
    for _ in range(MOST_WAKE_UPS + 1):
        service.submit(publish=False)

    def sent_after_a_loss():
        redis_server.empty()
        broker.send_wake_ups()
        return len(held(redis_server))

    assert sent_after_a_loss() == sent_after_a_loss() == MOST_WAKE_UPS
    service.work()
    assert sent_after_a_loss() == 0
