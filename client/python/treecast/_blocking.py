"""The client for threads."""

from __future__ import annotations

import json
import os
import socket
import threading
from typing import Any, Callable, Iterator

from . import _protocol as protocol
from ._protocol import Event, Latency, Payload, Refused, Urls, line, options, yes_or_no


def connect(path: str | os.PathLike[str] | None = None) -> Connection:
    """Connects to the daemon at the path, else at $TREECAST_SOCKET, else to this user's, else to the system's."""
    return Connection(os.fspath(path or protocol.default_socket()))


class Connection:
    """One connection. Closing it leaves its groups, and ends its unfinished streams as lost.

    Any thread may call any method. Events that arrive while a call waits are kept, so one thread can join, send and
    only then receive. Up to 256 MiB are kept; if none is received for 10 seconds after that, the connection fails.
    """

    def __init__(self, path: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.connect(path)
        except OSError as cause:
            self._socket.close()
            raise protocol.no_daemon(path, cause) from None
        self._writing = threading.Lock()
        self._changed = threading.Condition()
        self._inbox = protocol.Inbox()
        self._enqueued = bytearray()
        self._daemon_takes_confirms = True
        self._writers = 0
        self._failure: OSError | None = None
        greeting: list[str] = []
        self._inbox.awaited.append(greeting.append)
        threading.Thread(target=self._read, name="treecast", daemon=True).start()
        with self._changed:
            self._changed.wait_for(lambda: greeting or self._failure, protocol.TIMEOUT_SECONDS)
        name = protocol.daemon_name("".join(greeting))
        if name is None:
            self.close()
            raise protocol.no_greeting(path)
        self.daemon_name = name

    def create(self, group: str, tree: str | None = None, delivery: str | None = None, latency: Latency = None) -> str:
        """Creates a group that lasts until it is deleted, and returns its ID. A latency has a unit, as in "200ms"."""
        return self._ask("CREATE", group, *options(latency, tree=tree, delivery=delivery))

    def delete(self, group: str) -> None:
        """Ends the group, with its streams and joins, on every host."""
        self._ask("DELETE", group)

    def join(self, group: str, confirm: bool = False, wait: bool = False, latency: Latency = None) -> None:
        """Whatever anyone sends after this returns arrives, or is named by a Gap.

        With confirm, a sender is told that its stream was taken only once the program says so. A daemon of the first
        release makes that a plain join. With wait, a host that may not found the group waits until another has.
        With a latency, such as "200ms", the group must have it; one that nobody created and that has none adopts it.
        """
        try:
            self._ask("JOIN", group, *options(latency, confirm=bool(confirm), wait=bool(wait)))
        except Refused as refusal:
            if refusal.code != "syntax" or not confirm:
                raise
            self.join(group, False, wait, latency)
            self._daemon_takes_confirms = False

    def confirm(self, group: str, sender: str, taken: bool = True) -> None:
        """The verdict on a stream: true once its End has been dealt with, false at any time."""
        if self._daemon_takes_confirms:
            self._write(line("CONFIRM", group, sender, yes_or_no(taken)))

    def confirm_reading(self, group: str) -> None:
        """Says that the program is still at work, so that it is not given up as stalled."""
        if self._daemon_takes_confirms:
            self._write(line("CONFIRM", group))

    def leave(self, group: str) -> None:
        self._ask("LEAVE", group)

    def stay(self, group: str, from_: Urls = (), to: Urls = (), latency: Latency = None) -> None:
        """Keeps the daemon a member beyond this connection and across restarts, with a bridge for each URL."""
        self._ask("STAY", group, *protocol.bridges(from_, to), *options(latency))

    def unstay(self, group: str) -> None:
        self._ask("UNSTAY", group)

    def send(self, group: str, payload: Payload) -> None:
        """Blocks while the group has no room. A refusal is raised by a later send, finish or receive."""
        self._inbox.raise_refusal(group)
        self._write(protocol.message(group, payload))

    def enqueue(self, group: str, payload: Payload) -> None:
        """As send, but the message may wait for a full buffer, a flush, a send, a request or the close."""
        self._inbox.raise_refusal(group)
        data = protocol.message(group, payload)
        with self._writing:
            self._enqueued += data
            must_write = len(self._enqueued) >= protocol.FLUSH_BYTES or self._failure
        if must_write:
            self.flush()

    def flush(self) -> None:
        self._write(b"")

    def finish(self, group: str) -> None:
        """Ends the stream, and waits until the members' daemons hold all of it."""
        try:
            self._ask("FINISH", group)
        finally:
            self._inbox.raise_refusal(group)

    def receipts(self, group: str, await_receivers: bool = False) -> Any:
        """As finish, but returns what became of the stream on each host, and may wait for the receivers too."""
        try:
            return json.loads(self._ask("RECEIPTS", group, f"receivers={yes_or_no(await_receivers)}"))
        finally:
            self._inbox.raise_refusal(group)

    def await_receivers(self, group: str) -> None:
        """Enters the group as a sender that waits, founding it if need be, and returns at once."""
        self._ask("AWAIT", group)

    def receive(self, timeout: float | None = None) -> Event | None:
        """The next event of any joined group; None if the timeout, in seconds, passes first."""
        with self._changed:
            if not self._wait(self._inbox.has_news, timeout):
                return None
            self._changed.notify_all()
            return self._inbox.take()

    def tree(self, group: str) -> Any:
        return json.loads(self._ask("TREE", group))

    def ping(self, group: str) -> Any:
        return json.loads(self._ask("PING", group))

    def status(self) -> Any:
        return json.loads(self._ask("STATUS"))

    def groups(self) -> Any:
        """The network's groups that this host may join."""
        return json.loads(self._ask("GROUPS"))

    def doctor(self) -> Any:
        return json.loads(self._ask("DOCTOR"))

    def hosts(self) -> Any:
        return json.loads(self._ask("HOSTS"))

    def events(self, after: int = 0, wait: bool = False) -> Any:
        """What happened lately to the daemon's links, groups and gateway. These events never come from receive.

        To follow them, call this in a loop on a connection of its own, with wait, and with the "last" of the previous
        reply as after. It then waits up to 30 seconds for an event. A first-release daemon refuses with "syntax".
        """
        return json.loads(self._ask("EVENTS", f"after={after}", f"wait={yes_or_no(wait)}"))

    def revoke(self, token: str) -> str:
        """Spreads a revocation that "treecast revoke --print" made, and returns the name that it revokes."""
        return self._ask("REVOKE", token)

    def close(self) -> None:
        """Flushes, and makes the calls that wait in other threads fail."""
        try:
            if self._enqueued and not self._failure:
                self.flush()
        finally:
            self._fail(ConnectionError("the connection is closed"))
            self._socket.close()
            self._inbox.warn_of_refusals()

    def __iter__(self) -> Iterator[Event]:
        return iter(self.receive, None)

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, _kind: object, exception: BaseException | None, _traceback: object) -> None:
        if isinstance(exception, KeyboardInterrupt):
            self._fail(ConnectionError("the connection is closed"))
        self.close()

    def _ask(self, *words: str) -> str:
        reply: list[str] = []
        self._write(line(*words), reply.append)
        self._wait(lambda: bool(reply), None)
        return protocol.result(reply[0])

    def _write(self, data: bytes, on_reply: Callable[[str], None] | None = None) -> None:
        with self._writing:
            with self._changed:
                if self._failure:
                    raise self._failure
                if on_reply:
                    self._inbox.awaited.append(on_reply)
                self._writers += 1
                self._changed.notify_all()
            if self._enqueued:
                data = bytes(self._enqueued) + data
                self._enqueued.clear()
            try:
                self._socket.sendall(data)
            except OSError as cause:
                raise self._failure or cause
            except BaseException:
                self._fail(ConnectionError("a write was interrupted, so half a message may be out; connect again"))
                raise
            finally:
                self._writers -= 1

    def _wait(self, condition: Callable[[], bool], timeout: float | None) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: condition() or self._failure, timeout)
            if not condition() and self._failure:
                raise self._failure
            return condition()

    def _fail(self, cause: OSError) -> None:
        with self._changed:
            self._failure = self._failure or cause
            self._changed.notify_all()
        try:
            self._socket.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass  # It is closed already.

    def _read(self) -> None:
        """Stops reading when the program is behind, which slows the senders, unless a call depends on reading on."""
        inbox = self._inbox
        try:
            while data := self._socket.recv(protocol.FLUSH_BYTES):
                with self._changed:
                    inbox.feed(data)
                    self._changed.notify_all()
                    self._wait(
                        lambda: inbox.kept_bytes < protocol.READ_AHEAD_BYTES or bool(self._writers or inbox.awaited),
                        None,
                    )
                    if not self._wait(lambda: inbox.kept_bytes < protocol.MAX_KEPT_BYTES, protocol.TIMEOUT_SECONDS):
                        raise protocol.overflow()
            self._fail(ConnectionError("the daemon closed the connection; see its log"))
        except OSError as cause:
            self._fail(cause)
