"""Fill numba's cache for every algorithm. `make test` runs this once, ahead of its test processes."""

from typing import get_args

from app.scheduling.plan import AlgorithmName
from app.scheduling.solving.algorithms import prepare

if __name__ == "__main__":
    for name in get_args(AlgorithmName):
        prepare(name, lambda compiling: None)
