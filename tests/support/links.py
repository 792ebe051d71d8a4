"""A network link on loopback that a test can cut, stall or lead elsewhere."""

import asyncio
from contextlib import suppress
from threading import Thread

from tests.support.servers import free_port


class Link:
    def __init__(self, target):
        """Both ends are ports. A new `target` holds for new connections, as after a change in DNS."""
        self.target, self.port = target, free_port()
        self._loop, self._flows, self._is_cut = asyncio.new_event_loop(), asyncio.Event(), False
        self._writers, self._forgotten = set(), set()
        self._thread = Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        self._server = self._run(asyncio.start_server(self._carry, "127.0.0.1", self.port, backlog=1024))
        self.mend()
        return self

    def __exit__(self, *_):
        async def end():
            self._server.close()
            await asyncio.gather(*(asyncio.all_tasks() - {asyncio.current_task()}), return_exceptions=True)

        self.cut()
        self._run(end())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def cut(self):
        """Resets every connection, and each new one."""
        self._is_cut = True
        self._call(lambda: [self._flows.set(), *(writer.transport.abort() for writer in self._writers)])

    def stall(self):
        """Holds back every byte."""
        self._call(self._flows.clear)

    def forget(self):
        """Those that are open carry nothing more and never close, as when a firewall forgets them. New ones work."""
        self._call(lambda: self._forgotten.update(self._writers))

    def mend(self):
        self._is_cut = False
        self._call(self._flows.set)

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def _call(self, function):
        async def call():
            function()

        self._run(call())

    async def _carry(self, reader, writer):
        ends = [writer]
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self.target)
            ends.append(far_writer)
            self._writers.update(ends)
            if not self._is_cut:
                await asyncio.gather(self._pump(reader, far_writer), self._pump(far_reader, writer))
        for end in ends:
            self._writers.discard(end)
            end.transport.abort()

    async def _pump(self, reader, writer):
        with suppress(OSError):
            while data := await reader.read(2**16):
                await self._flows.wait()
                if writer not in self._forgotten and not writer.is_closing():
                    writer.write(data)
                    await writer.drain()
        await self._flows.wait()
        if writer not in self._forgotten:
            writer.close()
