"""One run's measurements, and the file that collects them: a line of JSON a run, so that a sweep can be resumed."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from app.scheduling.plan import gap_between


class Result(BaseModel):
    row: str
    seed: int  # Of the problem's draws, and of the algorithm.
    algorithm: str
    time_limit: float
    # `killed` overran its limit and `crashed` died. Both keep the last value and bound that they reported.
    outcome: Literal["done", "killed", "crashed", "refused", "skipped"] = "done"
    faults: list[str] = []
    value: float = 0
    bound: float | None = None
    shortfall: float = 0
    shortfall_bound: float = 0
    seconds: float = 0
    first_plan: float | None = None  # Seconds until a plan worth more than nothing.
    peak_mb: float | None = None
    unevenness: float | None = None  # The mean over the lines that run.
    presence: float | None = None  # The mean share of its flight's periods that a rotating line that runs is in.
    accepted: int | None = None
    stored_mb: float | None = None
    filled: float | None = None  # The share of all capacity.
    details: dict[str, float] = {}
    trace: list[tuple[float, float, float | None]] = []  # Seconds, value and bound.

    @property
    def ran(self) -> bool:
        return self.outcome not in ("refused", "skipped")

    @property
    def gap(self) -> float | None:
        return gap_between(self.value, self.bound)


class Results:
    """The latest result of each row, seed and algorithm."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._latest: dict[tuple[str, int, str], Result] = {}
        for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
            try:
                self._keep(Result.model_validate_json(line))
            except ValidationError:
                continue  # A line that an interruption cut short. Its run is repeated.

    def add(self, result: Result) -> None:
        self._keep(result)
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a", encoding="utf-8") as file:
            file.write(f"\n{result.model_dump_json()}")

    def get(self, row: str, seed: int, algorithm: str) -> Result | None:
        return self._latest.get((row, seed, algorithm))

    def of(self, row: str, seeds: Iterable[int]) -> list[Result]:
        return [result for (name, seed, _), result in self._latest.items() if name == row and seed in seeds]

    def _keep(self, result: Result) -> None:
        self._latest[result.row, result.seed, result.algorithm] = result
