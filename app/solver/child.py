"""The solver process: requests come on stdin, and it exits as soon as that closes."""

import os
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import IO

from app.scheduling.solving import algorithms
from app.scheduling.solving.run import Run
from app.solver import messages as m

_UPDATE_SECONDS = 0.2


class Child:
    def __init__(self, results: IO[bytes]) -> None:
        self._results, self._writing = results, threading.Lock()
        self._requests: SimpleQueue[m.Prepare | m.Job] = SimpleQueue()
        self._cancelled = threading.Event()

    def serve(self, requests: IO[bytes]) -> None:
        threading.Thread(target=self._listen, args=(requests,), daemon=True).start()
        try:
            while True:
                self._answer(self._requests.get())
        except Exception as error:
            reason = f"{type(error).__name__}: {error}"
            self._send(m.Failed(reason, traceback.format_exc(), out_of_memory=isinstance(error, MemoryError)))
            os._exit(1)

    def _answer(self, request: m.Prepare | m.Job) -> None:
        if isinstance(request, m.Job):
            self._solve(request)
        else:
            algorithms.prepare(request.algorithm, lambda active: self._send(m.Compiling(active)))
            self._send(m.Prepared())

    def _listen(self, requests: IO[bytes]) -> None:
        """HiGHS and the kernels release the GIL, so this thread sees the parent die however busy they are."""
        try:
            for request in m.read_all(requests):
                if isinstance(request, m.Prepare | m.Job):
                    self._cancelled.clear()
                    self._requests.put(request)
                else:
                    self._cancelled.set()
        finally:
            os._exit(0)

    def _solve(self, job: m.Job) -> None:
        run = Run(job.instance, job.options, start=job.start, cancelled=self._cancelled.is_set, began=job.began)
        run.first_come, run.best = job.first_come, job.best
        run.prove_all(job.bounds)
        threads, ended = threading.active_count(), threading.Event()
        reporter = threading.Thread(target=self._report, args=(run, ended), daemon=True)
        reporter.start()
        try:
            algorithms.load(job.options.algorithm).solve(run)
        finally:
            ended.set()
            reporter.join()
        self._send(m.Done(idle=threading.active_count() <= threads))

    def _report(self, run: Run, ended: threading.Event) -> None:
        """From a thread of its own, so that a plan found just before HiGHS stops answering still gets out."""
        sent, is_last = None, False
        while not is_last:
            is_last = ended.wait(_UPDATE_SECONDS)
            progress, best = run.progress(), run.best
            self._send(m.Update(progress, None if best is sent else best.mix, run.bounds, run.details.copy()))
            sent = best

    def _send(self, message: m.Message) -> None:
        with self._writing:
            try:
                m.write(self._results, message)
            except OSError:
                os._exit(0)


def main() -> None:
    # Anything that a library prints to stdout would corrupt the results, so it goes to stderr.
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    Child(results).serve(sys.stdin.buffer)


if __name__ == "__main__":
    main()
