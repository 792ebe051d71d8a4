"""Celery's thread pool, made to ask for the next message as soon as a thread is free."""

from typing import Any

from celery.concurrency.thread import TaskPool


class PromptPool(TaskPool):  # type: ignore[misc]
    """With `worker_disable_prefetch`, Celery's event loop stops listening to Redis while every thread is busy.

    A thread that ends does not tell the loop, which would sleep on until its next timer, up to a second later.
    """

    _loop: Any = None

    def register_with_event_loop(self, loop: Any) -> None:
        self._loop = loop

    def on_apply(self, *arguments: Any, **options: Any) -> Any:
        result = super().on_apply(*arguments, **options)
        result.f.add_done_callback(self._wake_loop)
        return result

    def _wake_loop(self, _future: object) -> None:
        self._loop.call_soon(lambda: None)
