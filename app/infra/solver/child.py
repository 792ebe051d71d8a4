"""The solver process: requests come on stdin, and it exits as soon as that closes."""

import gc
import os
import sys
import threading
import traceback
from io import BufferedReader
from queue import SimpleQueue
from typing import IO, cast

from app.infra.solver import messages
from app.infra.solver.compiler import start_compiling
from app.scheduling.solving import algorithms
from app.scheduling.solving.kernel_cache import cache_folder
from app.scheduling.solving.run import Run

_UPDATE_SECONDS = 0.2
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # Loading numba makes a million, and the work here makes few cycles.


class Child:
    def __init__(self, results: IO[bytes]) -> None:
        self._results = results
        self._writing = threading.Lock()
        self._requests: SimpleQueue[messages.Prepare | messages.SolveRequest] = SimpleQueue()
        self._cancelled = threading.Event()
        self._lacks_kernels = False

    def serve(self, requests: BufferedReader, *, loads_auto: bool) -> None:
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()
        try:
            if loads_auto and cache_folder():
                algorithms.load_cached("auto")
            while True:
                self._answer(self._requests.get())
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
            self._send(messages.Failed(reason, traceback.format_exc(), out_of_memory=isinstance(error, MemoryError)))
            os._exit(1)

    def _answer(self, request: messages.Prepare | messages.SolveRequest) -> None:
        if isinstance(request, messages.SolveRequest):
            self._solve(request)
            return
        # With no cache, another process's compiling would be of no use to this one.
        if request.algorithm == "auto" and (folder := cache_folder()):
            self._lacks_kernels = not algorithms.load_cached("auto")
            if self._lacks_kernels:
                start_compiling(folder)
        else:
            algorithms.prepare(request.algorithm, lambda active: self._send(messages.Compiling(active)))
        self._send(messages.Prepared())

    def _listen(self, requests: BufferedReader) -> None:
        """HiGHS and the kernels release the GIL, so this thread sees the parent die however busy they are."""
        try:
            for request in messages.read_all(requests):
                if isinstance(request, messages.Prepare | messages.SolveRequest):
                    self._cancelled.clear()
                    self._requests.put(request)
                else:
                    self._cancelled.set()
        finally:
            os._exit(0)

    def _solve(self, job: messages.SolveRequest) -> None:
        run = Run(job.instance, job.options, start=job.start, cancelled=self._cancelled.is_set, began=job.began)
        run.first_come = job.first_come
        run.reserved = job.reserved
        for plan in job.plans:
            run.keep(plan, wins_ties=True)
        run.prove_all(job.bounds)
        threads = threading.active_count()
        ended = threading.Event()
        reporter = threading.Thread(target=self._report, args=(run, ended), daemon=True)
        reporter.start()
        try:
            if self._lacks_kernels and job.options.algorithm == "auto":
                algorithm = algorithms.without_kernels()
            else:
                algorithm = algorithms.load(job.options.algorithm)
            algorithm.solve(run)
        finally:
            ended.set()
            reporter.join()
        self._send(messages.Done(idle=threading.active_count() <= threads))

    def _report(self, run: Run, ended: threading.Event) -> None:
        """From a thread of its own, so that a plan found just before HiGHS stops answering still gets out."""
        sent_plan = None
        sent_prices = None
        is_last = False
        while not is_last:
            is_last = ended.wait(_UPDATE_SECONDS)
            progress = run.progress()
            best = run.chosen
            prices = run.prices
            update = messages.Update(
                progress=progress,
                showings=None if best is sent_plan else best.mix,
                prices=None if prices is sent_prices else prices,
                bounds=run.bounds,
                least_shortfall=run.least_shortfall,
                details=run.details.copy(),
                warnings=run.warnings.copy(),
            )
            self._send(update)
            sent_plan = best
            sent_prices = prices

    def _send(self, message: messages.Message) -> None:
        with self._writing:
            try:
                messages.write(self._results, message)
            except OSError:
                os._exit(0)


def main() -> None:
    # Anything that a library prints to stdout would corrupt the results, so it goes to stderr.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    Child(results).serve(cast(BufferedReader, sys.stdin.buffer), loads_auto=sys.argv[1:] == ["auto"])


if __name__ == "__main__":
    main()
