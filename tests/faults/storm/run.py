"""Sets the service up, loads it, and strikes up to three of its parts at a time."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from random import Random
from threading import Lock
from time import monotonic, sleep

from tests.faults.storm import parts
from tests.faults.storm.audit import audit
from tests.faults.storm.load import LOSS_SECONDS, NEWS, Load
from tests.support.cluster import showing
from tests.support.links import Link
from tests.support.processes import Deployment
from tests.support.servers import Postgres, Redis, wait_until

LEASE_SECONDS = 3
AT_ONCE = 3


def storm(count, seed, folder):
    with (
        Postgres() as postgres,
        Redis() as redis,
        Link(postgres.port) as to_postgres,
        Link(redis.port) as to_redis,
        Deployment(folder) as deployment,
    ):
        deployment.settings |= {
            "DATABASE_URL": f"postgresql://slotwise@127.0.0.1:{to_postgres.port}/postgres",
            "REDIS_URL": f"redis://127.0.0.1:{to_redis.port}",
            "LEASE_SECONDS": LEASE_SECONDS,
            "BURST_LIMIT": 0,
            "SOLVER_THREADS": 1,
        }
        clock, apis = parts.Clock(deployment, folder), [parts.Api(deployment) for _ in range(2)]
        load = Load(apis, seed)
        workers = [parts.Worker(deployment, load.search) for _ in range(2)]
        assert deployment.run("migrate").returncode == 0
        for process in *apis, *workers:
            process.start()
        load.open_sites()
        wait_until(lambda: all(showing(api.process, NEWS) for api in apis), "the first plan")
        stores = {"Postgres": parts.Store(postgres, to_postgres), "Redis": parts.Store(redis, to_redis)}
        targets = {"API process": apis, "Worker": workers, "Clock": [clock]} | {n: [each] for n, each in stores.items()}
        faults, began = draw(targets, count, Random(seed)), monotonic()
        strike_under_load(faults, load)
        clock.set_ahead()  # A statement has only the periods that have begun.
        figures = {"minutes": round((monotonic() - began) / 60)} | load.tally | audit(apis[0].process, load, deployment)
    for name, number in *sorted(Counter(f"{kind}: {fault}" for kind, _, fault, _ in faults).items()), *figures.items():
        print(f"| {name} | {number:,} |")
    return figures


def draw(targets, count, random):
    """Most are short. One in ten outlasts a lease, and the patience of each client."""
    choices = [(kind, fault) for kind, own in targets.items() for fault in own[0].faults]
    return [
        (kind, random.choice(targets[kind]), fault, random.uniform(*((3, 5) if random.random() < 0.1 else (0.05, 1))))
        for kind, fault in random.choices(choices, k=count)
    ]


def strike_under_load(faults, load):
    turns, failures = {part: Lock() for _, part, _, _ in faults}, []

    def strike(number, _kind, part, fault, seconds):
        with turns[part]:
            if not failures:
                getattr(part, fault)(seconds)
                sleep(0.5)
        if number % 50 == 0 and not failures:
            print(f"{number} faults", flush=True)

    def guarded(work, *arguments):
        try:
            work(*arguments)
        except BaseException as error:
            failures.append(error)

    users = [(load.look_up, 0.02), (load.send_beacons, 0.05), (load.add_order, 0.7), (load.plan, 2), (load.search, 8)]
    users += [(load.book, 0.5)] * 2
    with ThreadPoolExecutor(len(users)) as using:
        for user in users:
            using.submit(guarded, load.repeat, *user)
        try:
            with ThreadPoolExecutor(AT_ONCE) as striking:
                for number, fault in enumerate(faults, 1):
                    striking.submit(guarded, strike, number, *fault)
        finally:
            load.ending.set()
    if failures:
        raise failures[0]
    while load.unsent or load.recent:
        load.send_beacons()
        sleep(LOSS_SECONDS / 10)
