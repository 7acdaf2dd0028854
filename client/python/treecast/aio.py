"""The client for asyncio. Each method does what that of treecast.Connection does, and is awaited.

    async with await treecast.aio.connect() as daemon:
        await daemon.join("news")
        await daemon.send("news", b"hello")
        async for event in daemon:
            print(event)

Any call may be cancelled, and the connection goes on. A receive that is cancelled loses no event, and a send has then
sent nothing. A request that is cancelled may still be carried out.
"""

from __future__ import annotations

import asyncio
import json
import os
from typing import Any, AsyncIterator, Callable, cast

from . import _protocol as protocol
from ._protocol import Event, Latency, Payload, Refused, Urls, line, options, yes_or_no

__all__ = ["Connection", "connect"]


async def connect(path: str | os.PathLike[str] | None = None) -> Connection:
    """Connects to the daemon at the path, else at $TREECAST_SOCKET, else to this user's, else to the system's."""
    chosen = os.fspath(path or protocol.default_socket())
    stream = _Stream()
    greeting: list[str] = []
    stream.inbox.awaited.append(greeting.append)
    try:
        await asyncio.get_running_loop().create_unix_connection(lambda: stream, chosen)
    except OSError as cause:
        raise protocol.no_daemon(chosen, cause) from None
    name = None
    try:
        await stream.wait(lambda: bool(greeting or stream.failure), protocol.TIMEOUT_SECONDS)
        name = protocol.daemon_name("".join(greeting))
    finally:
        if name is None:
            stream.fail(protocol.no_greeting(chosen))
    if name is None:
        raise protocol.no_greeting(chosen)
    return Connection(stream, name)


class Connection:
    """One connection, for the tasks of one event loop. It is made by connect."""

    def __init__(self, stream: _Stream, daemon_name: str) -> None:
        self.daemon_name = daemon_name
        self._stream = stream
        self._inbox = stream.inbox
        self._daemon_takes_confirms = True

    async def create(
        self, group: str, tree: str | None = None, delivery: str | None = None, latency: Latency = None
    ) -> str:
        return await self._ask("CREATE", group, *options(latency, tree=tree, delivery=delivery))

    async def delete(self, group: str) -> None:
        await self._ask("DELETE", group)

    async def join(self, group: str, confirm: bool = False, wait: bool = False, latency: Latency = None) -> None:
        try:
            await self._ask("JOIN", group, *options(latency, confirm=bool(confirm), wait=bool(wait)))
        except Refused as refusal:
            if refusal.code != "syntax" or not confirm:
                raise
            await self.join(group, False, wait, latency)
            self._daemon_takes_confirms = False

    async def confirm(self, group: str, sender: str, taken: bool = True) -> None:
        if self._daemon_takes_confirms:
            await self._stream.write(line("CONFIRM", group, sender, yes_or_no(taken)))

    async def confirm_reading(self, group: str) -> None:
        if self._daemon_takes_confirms:
            await self._stream.write(line("CONFIRM", group))

    async def leave(self, group: str) -> None:
        await self._ask("LEAVE", group)

    async def stay(self, group: str, from_: Urls = (), to: Urls = (), latency: Latency = None) -> None:
        await self._ask("STAY", group, *protocol.bridges(from_, to), *options(latency))

    async def unstay(self, group: str) -> None:
        await self._ask("UNSTAY", group)

    async def send(self, group: str, payload: Payload) -> None:
        self._inbox.raise_refusal(group)
        await self._stream.write(protocol.message(group, payload))

    async def enqueue(self, group: str, payload: Payload) -> None:
        self._inbox.raise_refusal(group)
        await self._stream.write(protocol.message(group, payload), flush=False)

    async def flush(self) -> None:
        await self._stream.write(b"")

    async def finish(self, group: str) -> None:
        try:
            await self._ask("FINISH", group)
        finally:
            self._inbox.raise_refusal(group)

    async def receipts(self, group: str, await_receivers: bool = False) -> Any:
        try:
            return json.loads(await self._ask("RECEIPTS", group, f"receivers={yes_or_no(await_receivers)}"))
        finally:
            self._inbox.raise_refusal(group)

    async def await_receivers(self, group: str) -> None:
        await self._ask("AWAIT", group)

    async def receive(self, timeout: float | None = None) -> Event | None:
        if not await self._stream.wait(self._inbox.has_news, timeout):
            return None
        event = self._inbox.take()
        self._stream.review_reading()
        return event

    async def tree(self, group: str) -> Any:
        return json.loads(await self._ask("TREE", group))

    async def ping(self, group: str) -> Any:
        return json.loads(await self._ask("PING", group))

    async def status(self) -> Any:
        return json.loads(await self._ask("STATUS"))

    async def groups(self) -> Any:
        return json.loads(await self._ask("GROUPS"))

    async def doctor(self) -> Any:
        return json.loads(await self._ask("DOCTOR"))

    async def hosts(self) -> Any:
        return json.loads(await self._ask("HOSTS"))

    async def events(self, after: int = 0, wait: bool = False) -> Any:
        return json.loads(await self._ask("EVENTS", f"after={after}", f"wait={yes_or_no(wait)}"))

    async def revoke(self, token: str) -> str:
        return await self._ask("REVOKE", token)

    async def close(self) -> None:
        """Waits until the daemon has been handed all that was sent."""
        try:
            await self._stream.drain()
        finally:
            self._stream.fail(ConnectionError("the connection is closed"))
            self._inbox.warn_of_refusals()

    async def __aiter__(self) -> AsyncIterator[Event]:
        while (event := await self.receive()) is not None:
            yield event

    async def __aenter__(self) -> Connection:
        return self

    async def __aexit__(self, _kind: object, exception: BaseException | None, _traceback: object) -> None:
        if isinstance(exception, (asyncio.CancelledError, KeyboardInterrupt)):
            # A task that is told to stop must not wait for a full group to have room.
            self._stream.fail(ConnectionError("the connection is closed"))
        await self.close()

    async def _ask(self, *words: str) -> str:
        reply: list[str] = []
        await self._stream.write(line(*words), reply.append)
        await self._stream.wait(lambda: bool(reply), None)
        return protocol.result(reply[0])


class _Stream(asyncio.Protocol):
    """The socket, with back-pressure in both directions."""

    _transport: asyncio.Transport

    def __init__(self) -> None:
        self.inbox = protocol.Inbox()
        self.failure: OSError | None = None
        self._loop = asyncio.get_running_loop()
        self._waiters: set[asyncio.Future[None]] = set()
        self._enqueued = bytearray()
        self._writable = True
        self._overflow: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        # So that being writable means that the kernel has everything.
        self._transport.set_write_buffer_limits(0)

    def data_received(self, data: bytes) -> None:
        try:
            self.inbox.feed(data)
        except ConnectionError as cause:
            self.fail(cause)
        self._on_change()

    def pause_writing(self) -> None:
        self._writable = False
        self.review_reading()

    def resume_writing(self) -> None:
        self._writable = True
        self._on_change()

    def connection_lost(self, exc: Exception | None) -> None:
        self.fail(ConnectionError("the daemon closed the connection; see its log"))

    def fail(self, cause: OSError) -> None:
        if not self.failure:
            self.failure = cause
            self._transport.abort()
            self._on_change()

    async def write(self, data: bytes, on_reply: Callable[[str], None] | None = None, flush: bool = True) -> None:
        """It waits first and then writes all at once, so that a cancelled call leaves no half behind."""
        await self.wait(lambda: self._writable and not self.failure, None)
        self._enqueued += data
        if on_reply:
            self.inbox.awaited.append(on_reply)
            self.review_reading()
        if flush or len(self._enqueued) >= protocol.FLUSH_BYTES:
            self._transport.write(bytes(self._enqueued))
            self._enqueued.clear()

    async def drain(self) -> None:
        if not self.failure:
            await self.write(b"")
            await self.wait(lambda: self._writable, None)

    async def wait(self, condition: Callable[[], bool], timeout: float | None) -> bool:
        deadline = None if timeout is None else self._loop.time() + timeout
        left = timeout
        while not condition():
            if self.failure:
                raise self.failure
            if left is not None and left < 0:
                return False
            waiter = self._loop.create_future()
            self._waiters.add(waiter)
            try:
                await asyncio.wait([waiter], timeout=left)
            finally:
                self._waiters.discard(waiter)
            left = None if deadline is None else deadline - self._loop.time()
        return True

    def review_reading(self) -> None:
        """Stops reading when the program is behind, which slows the senders, unless a call depends on reading on."""
        full = self.inbox.kept_bytes >= protocol.MAX_KEPT_BYTES and not self.failure
        if full and not self._overflow:
            self._overflow = self._loop.call_later(protocol.TIMEOUT_SECONDS, self.fail, protocol.overflow())
        elif not full and self._overflow:
            self._overflow.cancel()
            self._overflow = None
        behind = self.inbox.kept_bytes >= protocol.READ_AHEAD_BYTES
        if full or (behind and self._writable and not self.inbox.awaited):
            self._transport.pause_reading()
        else:
            self._transport.resume_reading()

    def _on_change(self) -> None:
        self.review_reading()
        while self._waiters:
            self._waiters.pop().set_result(None)
