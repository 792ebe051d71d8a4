"""What passes between a solver process and its parent. Pickle is safe here: only those two hold the pipes."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedReader
from typing import IO, TypeAlias

from app.scheduling.model.bulk import in_bulk
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Prices
from app.scheduling.model.turns import Mix
from app.scheduling.plan import AlgorithmName, Options, Progress
from app.scheduling.rules.evaluate import Evaluation
from app.scheduling.solving.run import Scope


@dataclass(frozen=True)
class Prepare:
    """Load an algorithm. Answered by `Prepared`."""

    algorithm: AlgorithmName


@dataclass(frozen=True)
class SolveRequest:
    """Go on with a run that the parent has opened. Answered by any number of `Update`s, then `Done`."""

    instance: Instance
    options: Options
    start: Mix
    began: float  # By the monotonic clock, which the processes of one machine share.
    first_come: Evaluation | None
    plans: tuple[Evaluation, ...]
    bounds: dict[Scope, float]
    reserved: float


@dataclass(frozen=True)
class Cancel:
    pass


@dataclass(frozen=True)
class Compiling:
    active: bool


@dataclass(frozen=True)
class Prepared:
    pass


@dataclass(frozen=True)
class Update:
    progress: Progress
    showings: Mix | None  # None if the best plan is still the one sent last.
    prices: Prices | None  # Likewise.
    bounds: dict[Scope, float]
    least_shortfall: float
    details: dict[str, float]
    warnings: list[str]


@dataclass(frozen=True)
class Done:
    idle: bool  # False if the algorithm left a thread running, which would slow the next job.


@dataclass(frozen=True)
class Failed:
    reason: str
    traceback: str
    out_of_memory: bool


Message: TypeAlias = Prepare | SolveRequest | Cancel | Compiling | Prepared | Update | Done | Failed


@in_bulk()
def write(pipe: IO[bytes], message: Message) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def read_all(pipe: BufferedReader) -> Iterator[Message]:
    """Until the other process closes its end or dies, perhaps in the middle of a message."""
    while True:
        try:
            pipe.peek()
            with in_bulk():
                message = pickle.load(pipe)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
        yield message
