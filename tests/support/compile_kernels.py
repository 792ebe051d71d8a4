"""Fill numba's cache for every algorithm. `make test` runs this once, ahead of its test processes."""

from typing import get_args

from app.scheduling.algorithms import prepare
from app.scheduling.plan import AlgorithmName

if __name__ == "__main__":
    for name in get_args(AlgorithmName):
        prepare(name, lambda compiling: None)
