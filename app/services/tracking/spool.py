"""Batches on their way to the database. They are on disk, or where that cannot be written, in memory."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import structlog

from app.services.tracking.batches import Batch

log = structlog.get_logger()

_MOST_BYTES_IN_MEMORY = 64 * 2**20
_MOST_BYTES_AT_ONCE = 2**20  # For one transaction, which holds its site's lock.
_ABANDONED_SECONDS = 10  # After this, any process that shares the folder sends a batch.
KEEP_SECONDS = 30 * 86_400


class Spool:
    """One thread may put while another takes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._in_memory = dict[str, bytes]()
        self._is_failing = False
        self.is_full = False

    def put(self, batch: Batch) -> None:
        content = batch.encode()
        try:
            self._write(batch.name, content)
            self._is_failing = False
        except OSError as error:
            if not self._is_failing:
                log.warning("counts are kept in memory, since the data folder cannot be written", why=str(error))
            # Under a writer of its own, since another process may send the files that come after it.
            batch = batch._replace(writer=f"{batch.writer}-memory")
            self._is_failing = True
            self._in_memory[batch.name] = batch.encode()
            self._note_if_full()

    def waiting(self, writer: str) -> Iterator[tuple[str, Iterator[list[Batch]]]]:
        """For each signer and writer that has any, its batches in their order, some at a time."""
        files = sorted(path.name for path in self._folder.glob("*.json"))
        for (signer, owner), names in groupby([*files, *sorted(self._in_memory)], lambda name: name.split(".")[:2]):
            own = list(names)
            # A file from the future was written before the clock stepped back.
            if owner.startswith(writer) or abs(self._age(own[0])) > _ABANDONED_SECONDS:
                yield signer, self._read(own)

    def remove(self, batches: Sequence[Batch]) -> None:
        for batch in batches:
            if self._in_memory.pop(batch.name, None) is None:
                (self._folder / batch.name).unlink(missing_ok=True)
        self._note_if_full()

    def prune(self) -> None:
        """What is this old is of a site that has been deleted, or was cut short by a crash."""
        for path in self._folder.glob("*"):
            if self._age(path.name) > KEEP_SECONDS:
                path.unlink(missing_ok=True)

    def _write(self, name: str, content: bytes) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        draft = self._folder / f"{name}.draft"
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._folder / name)

    def _read(self, names: Sequence[str]) -> Iterator[list[Batch]]:
        batches = list[Batch]()
        size = 0
        for name in names:
            try:
                content = self._in_memory.get(name) or (self._folder / name).read_bytes()
                batches.append(Batch.decode(content))
            except FileNotFoundError:  # Another process has sent it.
                continue
            except (ValueError, TypeError):
                log.warning("a file of counts cannot be read, and is set aside", name=name)
                (self._folder / name).replace(self._folder / f"{name}.damaged")
                continue
            size += len(content)
            if size > _MOST_BYTES_AT_ONCE:
                yield batches
                batches = []
                size = 0
        if batches:
            yield batches

    def _age(self, name: str) -> float:
        with suppress(OSError):
            return time.time() - (self._folder / name).stat().st_mtime
        return 0

    def _note_if_full(self) -> None:
        self.is_full = sum(map(len, list(self._in_memory.values()))) > _MOST_BYTES_IN_MEMORY
