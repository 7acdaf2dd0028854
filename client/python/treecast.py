"""A client for the Treecast daemon on this host. It needs Python 3.8, and nothing else.

    with treecast.connect() as daemon:
        daemon.join("news")
        daemon.send("news", b"hello")
        event = daemon.receive()

Any thread may call any method. Events that arrive while a call waits are kept, so one thread can join, send and only
then receive. Up to 256 MiB are kept; if none is received for 10 seconds after that, the connection fails.
"""

from __future__ import annotations

import json
import os
import re
import socket
import threading
from collections import deque
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple, Union

__all__ = ["Closed", "Connection", "End", "Event", "Gap", "MAX_MESSAGE_BYTES", "Message", "Refused", "connect"]

MAX_MESSAGE_BYTES = 1 << 20

_SYSTEM_SOCKET = Path("/run/treecast/daemon.sock")
_READ_AHEAD_BYTES = 1 << 20
_MAX_KEPT_BYTES = 256 << 20
_EVENT_BYTES = 200
_TIMEOUT_SECONDS = 10
_WORD = re.compile(r"[!-~]+")


class Message(NamedTuple):
    group: str
    sender: str
    number: int
    payload: bytes


class Gap(NamedTuple):
    """The messages from first to last will never arrive."""

    group: str
    sender: str
    first: int
    last: int


class End(NamedTuple):
    """The sender finished, or else vanished."""

    group: str
    sender: str
    done: bool


class Closed(NamedTuple):
    """The join has ended, as when the group was deleted."""

    group: str
    code: str
    reason: str


Event = Union[Message, Gap, End, Closed]


class Refused(OSError):
    """The daemon refused a request or a message. The code is one of the local API's."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


def connect(path: str | os.PathLike[str] | None = None) -> Connection:
    """Connects to the daemon at the path, else at $TREECAST_SOCKET, else to this user's, else to the system's."""
    own = _SYSTEM_SOCKET if os.getuid() == 0 else Path.home() / ".local/state/treecast/daemon.sock"
    usual = own if own.exists() or not _SYSTEM_SOCKET.exists() else _SYSTEM_SOCKET
    return Connection(os.fspath(path or os.environ.get("TREECAST_SOCKET") or usual))


class Connection:
    """One connection. Closing it leaves its groups, and ends its unfinished streams as lost."""

    def __init__(self, path: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.connect(path)
        except OSError as cause:
            self._socket.close()
            raise ConnectionError(f"no daemon at {path} ({cause}); start one, or set TREECAST_SOCKET") from None
        self._writing = threading.Lock()
        self._changed = threading.Condition()
        greeting: list[list[str]] = []
        self._awaited = deque([greeting])
        self._events: deque[Event] = deque()
        self._refusals: dict[str, Refused] = {}
        self._kept_bytes = 0
        self._writers = 0
        self._failure: OSError | None = None
        threading.Thread(target=self._read, name="treecast", daemon=True).start()
        if not self._wait(lambda: bool(greeting), _TIMEOUT_SECONDS) or greeting[0][:2] != ["HELLO", "1"]:
            self.close()
            raise ConnectionError(f"{path} does not greet as a Treecast daemon; check the path")
        self.daemon_name = greeting[0][2]

    def create(
        self, group: str, tree: str | None = None, delivery: str | None = None, latency: str | None = None
    ) -> str:
        """Creates a group that lasts until it is deleted, and returns its ID. A latency has a unit, as in "200ms"."""
        options = [f"{key}={value}" for key, value in (("tree", tree), ("delivery", delivery)) if value]
        return self._ask("CREATE", group, *options, *_latency_option(latency))

    def delete(self, group: str) -> None:
        self._ask("DELETE", group)

    def join(self, group: str, confirm: bool = False, wait: bool = False, latency: str | None = None) -> None:
        """Whatever anyone sends after this returns arrives, or is named by a Gap.

        With confirm, a sender is told that its stream was taken only once the program says so.
        With wait, a host that may not found the group waits until another has.
        With a latency, such as "200ms", the group must have it; one that nobody created and that has none adopts it.
        """
        options = [f"{key}=yes" for key, on in (("confirm", confirm), ("wait", wait)) if on]
        self._ask("JOIN", group, *options, *_latency_option(latency))

    def confirm(self, group: str, sender: str, taken: bool = True) -> None:
        """The verdict on a stream: true once its End has been dealt with, false at any time."""
        self._write(_line("CONFIRM", group, sender, "yes" if taken else "no"))

    def confirm_reading(self, group: str) -> None:
        """Says that the program is still at work, so that it is not given up as stalled."""
        self._write(_line("CONFIRM", group))

    def leave(self, group: str) -> None:
        self._ask("LEAVE", group)

    def send(self, group: str, payload: bytes) -> None:
        """Blocks while the group has no room. A refusal is raised by a later send, finish or receive."""
        if len(payload) > MAX_MESSAGE_BYTES:
            raise ValueError(f"a message holds at most {MAX_MESSAGE_BYTES} bytes; split it")
        self._raise_refusal(group)
        self._write(_line("SEND", group, str(len(payload))) + payload + b"\n")

    def finish(self, group: str) -> None:
        """Ends the stream, and waits until the members' daemons hold all of it."""
        try:
            self._ask("FINISH", group)
        finally:
            self._raise_refusal(group)

    def receipts(self, group: str, await_receivers: bool = False) -> Any:
        """As finish, but returns what became of the stream on each host, and may wait for the receivers too."""
        try:
            return json.loads(self._ask("RECEIPTS", group, "receivers=yes" if await_receivers else "receivers=no"))
        finally:
            self._raise_refusal(group)

    def await_receivers(self, group: str) -> None:
        """Enters the group as a sender that waits, founding it if need be, and returns at once."""
        self._ask("AWAIT", group)

    def receive(self, timeout: float | None = None) -> Event | None:
        """The next event of any joined group; None if the timeout passes first."""
        with self._changed:
            if not self._wait(lambda: bool(self._events or self._refusals), timeout):
                return None
            if not self._events:
                raise self._refusals.popitem()[1]
            self._kept_bytes -= _cost(self._events[0])
            self._changed.notify_all()
            return self._events.popleft()

    def tree(self, group: str) -> Any:
        return json.loads(self._ask("TREE", group))

    def ping(self, group: str) -> Any:
        return json.loads(self._ask("PING", group))

    def status(self) -> Any:
        return json.loads(self._ask("STATUS"))

    def hosts(self) -> Any:
        return json.loads(self._ask("HOSTS"))

    def events(self, after: int = 0, wait: bool = False) -> Any:
        """What happened lately to the daemon's links, groups and gateway. These events never come from receive.

        To follow them, call this in a loop on a connection of its own, with wait, and with the "last" of the previous
        reply as after. It then waits up to 30 seconds for an event. A first-release daemon refuses with "syntax".
        """
        return json.loads(self._ask("EVENTS", f"after={after}", "wait=yes" if wait else "wait=no"))

    def close(self) -> None:
        self._fail(ConnectionError("the connection is closed"))
        self._socket.close()

    def __iter__(self) -> Iterator[Event]:
        return iter(self.receive, None)

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _ask(self, *words: str) -> str:
        reply: list[list[str]] = []
        self._write(_line(*words), reply)
        self._wait(lambda: bool(reply), None)
        verdict, _verb, rest = reply[0]
        if verdict == "ERR":
            code, _, text = rest.partition(" ")
            raise Refused(code, text)
        return rest

    def _write(self, data: bytes, reply: list[list[str]] | None = None) -> None:
        with self._writing:
            with self._changed:
                if self._failure:
                    raise self._failure
                if reply is not None:
                    self._awaited.append(reply)
                self._writers += 1
                self._changed.notify_all()
            try:
                self._socket.sendall(data)
            except OSError as cause:
                raise self._failure or cause
            finally:
                self._writers -= 1

    def _wait(self, condition: Callable[[], bool], timeout: float | None) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: condition() or self._failure, timeout)
            if not condition() and self._failure:
                raise self._failure
            return condition()

    def _raise_refusal(self, group: str) -> None:
        refusal = self._refusals.pop(group, None)
        if refusal:
            raise refusal

    def _fail(self, cause: OSError) -> None:
        with self._changed:
            self._failure = self._failure or cause
            self._changed.notify_all()
        try:
            self._socket.shutdown(socket.SHUT_RDWR)
        except OSError:
            pass  # It is closed already.

    def _read(self) -> None:
        try:
            with self._socket.makefile("rb") as lines:
                for line in lines:
                    self._on_line(line.decode().rstrip("\r\n"), lines.read)
            self._fail(ConnectionError("the daemon closed the connection; see its log"))
        except OSError as cause:
            self._fail(cause)
        except (ValueError, IndexError) as cause:
            self._fail(ConnectionError(f"cannot understand the daemon ({cause}); check the socket's path"))

    def _on_line(self, line: str, read: Callable[[int], bytes]) -> None:
        words = line.split(" ", 4)
        if words[0] == "MSG":
            payload = read(int(words[4]) + 1)
            if len(payload) > int(words[4]):
                self._keep(Message(words[1], words[2], int(words[3]), payload[:-1]))
        elif words[0] == "GAP":
            self._keep(Gap(words[1], words[2], int(words[3]), int(words[4])))
        elif words[0] == "END":
            self._keep(End(words[1], words[2], words[3] == "done"))
        elif words[0] == "CLOSED":
            self._keep(Closed(words[1], words[2], " ".join(words[3:])))
        elif words[0] in ("HELLO", "OK", "ERR"):
            with self._changed:
                if words[:2] == ["ERR", "SEND"]:
                    self._refusals[words[3]] = Refused(words[2], " ".join(words[3:]))
                else:
                    self._awaited.popleft().append(line.split(" ", 2))
                self._changed.notify_all()

    def _keep(self, event: Event) -> None:
        """Stops reading when the program is behind, which slows the senders, unless a call depends on reading on."""
        with self._changed:
            self._events.append(event)
            self._kept_bytes += _cost(event)
            self._changed.notify_all()
            self._wait(lambda: self._kept_bytes < _READ_AHEAD_BYTES or bool(self._writers or self._awaited), None)
            if not self._wait(lambda: self._kept_bytes < _MAX_KEPT_BYTES, _TIMEOUT_SECONDS):
                raise ConnectionError("256 MiB of events are waiting; receive them while sending")


def _cost(event: Event) -> int:
    return _EVENT_BYTES + (len(event.payload) if isinstance(event, Message) else 0)


def _latency_option(latency: str | None) -> list[str]:
    return [] if latency is None else [f"latency={latency}"]


def _line(*words: str) -> bytes:
    for word in words:
        if not _WORD.fullmatch(word):
            raise ValueError(f"{word!r} is not one word of printable ASCII")
    return " ".join(words).encode() + b"\n"
