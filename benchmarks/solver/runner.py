"""Runs tasks in a child process, which stays warm between them and is killed if it overruns."""

from multiprocessing import get_context
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from time import monotonic

from benchmarks.solver.measure import BEGAN, ENDED, Point, Task, measure
from benchmarks.solver.results import Result

_MOST_POINTS = 200


def allowance(time_limit: float) -> float:
    """When a run must have ended."""
    return 1.1 * time_limit + 2


class Runner:
    def __init__(self) -> None:
        self._child: tuple[BaseProcess, Connection] | None = None

    def run(self, task: Task) -> Result:
        if task.row.large:  # A process's peak memory never falls, so it must be a new one.
            self.close()
        points: list[Point] = []
        result = self._follow(task, points)
        if task.row.large or result.outcome in ("killed", "crashed"):
            self.close()
        result.first_plan = next((point.seconds for point in points if point.value > 0), None)
        kept = [*points[: -1 : len(points) // _MOST_POINTS + 1], *points[-1:]]
        result.trace = [(point.seconds, point.value, point.bound) for point in kept]
        return result

    def close(self) -> None:
        if self._child:
            process, pipe = self._child
            process.kill()
            process.join()
            pipe.close()
            self._child = None

    def _follow(self, task: Task, points: list[Point]) -> Result:
        pipe, began = self._pipe(), None
        pipe.send(task)
        try:
            while pipe.poll(None if began is None else max(0, began + allowance(task.row.seconds) - monotonic())):
                message = pipe.recv()
                if isinstance(message, Result):
                    return message
                if isinstance(message, Point):
                    points.append(message)
                else:
                    began = {BEGAN: monotonic(), ENDED: None}[message]
            ending = {"outcome": "killed", "seconds": allowance(task.row.seconds)}
        except (EOFError, ConnectionError):
            ending = {"outcome": "crashed", "faults": ["the process died"]}
        return task.result(**(points[-1]._asdict() if points else {}) | ending)

    def _pipe(self) -> Connection:
        if not self._child:
            context = get_context("spawn")
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        return self._child[1]


def _serve(pipe: Connection) -> None:
    while True:
        pipe.send(measure(pipe.recv(), pipe.send))
