"""The real solver process, with `milp` replaced by an algorithm that misbehaves as its argument says."""

import os
import sys
import time

import numpy as np

from app.infra.solver import child
from app.scheduling.solving import algorithms

RICH = np.array([[1, 0]])


def hang(run):
    """As HiGHS does when it overruns: it has found a plan, and answers to nothing."""
    os.write(1, b"noise on stdout")
    run.offer(RICH)
    run.prove(9)
    time.sleep(120)


def fail(run):
    run.offer(RICH)
    raise IndexError("a slip")


def gorge(run):
    held = np.ones(300 * 2**17)
    time.sleep(120)
    return held


def compile_first(run):
    run.offer(RICH)


def warm_up():
    import numba

    assert numba.njit(lambda: 1)() == 1
    time.sleep(float(sys.argv[2]))


if __name__ == "__main__":
    members = {"solve": globals()[sys.argv[1]]} | ({"warm_up": warm_up} if sys.argv[2:] else {})
    algorithms.load = lambda name: type("Scripted", (), members)
    child.main()
