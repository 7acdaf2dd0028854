"""The local API with no I/O: how requests are written, and what has been read. Both forms of the client use it."""

from __future__ import annotations

import os
import re
import warnings
from collections import deque
from datetime import timedelta
from pathlib import Path
from typing import Callable, Iterable, NamedTuple, Union

MAX_MESSAGE_BYTES = 1 << 20

FLUSH_BYTES = 64 << 10
READ_AHEAD_BYTES = 1 << 20
MAX_KEPT_BYTES = 256 << 20
TIMEOUT_SECONDS = 10

_SYSTEM_SOCKET = Path("/run/treecast/daemon.sock")
_EVENT_BYTES = 200
_MAX_LINE_BYTES = 256 << 20
_WORD = re.compile(r"[!-~]+")

Payload = Union[bytes, bytearray, memoryview]
Latency = Union[str, timedelta, None]
Urls = Union[str, Iterable[str]]


class Message(NamedTuple):
    group: str
    sender: str
    number: int
    payload: bytes

    @property
    def text(self) -> str:
        """The payload as UTF-8."""
        return self.payload.decode(errors="replace")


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


def default_socket() -> str:
    """$TREECAST_SOCKET, else the socket of this user's daemon, else that of the system's if only that one exists."""
    own = _SYSTEM_SOCKET if os.getuid() == 0 else Path.home() / ".local/state/treecast/daemon.sock"
    return os.environ.get("TREECAST_SOCKET") or str(
        own if own.exists() or not _SYSTEM_SOCKET.exists() else _SYSTEM_SOCKET
    )


def no_daemon(path: str, cause: OSError) -> ConnectionError:
    return ConnectionError(f"no daemon at {path} ({cause}); start one, or set TREECAST_SOCKET")


def no_greeting(path: str) -> ConnectionError:
    return ConnectionError(f"{path} does not greet as a Treecast daemon; check the path")


def overflow() -> ConnectionError:
    return ConnectionError("256 MiB of events are waiting; receive them while sending")


def line(*words: str) -> bytes:
    for word in words:
        if not isinstance(word, str):
            raise TypeError(f"a name or an option must be a str, not {type(word).__name__}")
        if not _WORD.fullmatch(word):
            raise ValueError(f"{word!r} is not one word of printable ASCII")
    return " ".join(words).encode() + b"\n"


def message(group: str, payload: Payload) -> bytes:
    try:
        content = payload if isinstance(payload, bytes) else memoryview(payload).tobytes()
    except TypeError:
        cure = "encode it, as in text.encode()" if isinstance(payload, str) else "turn it into bytes first"
        raise TypeError(f"a payload must be bytes, not {type(payload).__name__}; {cure}") from None
    if len(content) > MAX_MESSAGE_BYTES:
        raise ValueError(f"a message holds at most {MAX_MESSAGE_BYTES} bytes; split it")
    return b"".join((line("SEND", group, str(len(content))), content, b"\n"))


def options(latency: Latency = None, **values: str | bool | None) -> list[str]:
    """Those that are false or None are left out, so that an older daemon meets only what it knows."""
    if isinstance(latency, timedelta):
        latency = f"{latency / timedelta(milliseconds=1):.15g}ms"
    elif latency is not None and not isinstance(latency, str):
        raise TypeError(f"a latency needs a unit; give a str such as '200ms' or a timedelta, not {latency!r}")
    words = [f"{key}={'yes' if value is True else value}" for key, value in values.items() if value]
    return words if latency is None else [*words, f"latency={latency}"]


def bridges(from_: Urls, to: Urls) -> list[str]:
    return [
        f"{key}={url}"
        for key, urls in (("from", from_), ("to", to))
        for url in ([urls] if isinstance(urls, str) else urls)
    ]


def yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"


def result(reply: str) -> str:
    """What follows the verb of an OK. An ERR is raised."""
    verdict, _verb, *rest = reply.split(" ", 2)
    if verdict == "ERR":
        code, _, text = rest[0].partition(" ")
        raise Refused(code, text)
    return "".join(rest)


def daemon_name(greeting: str) -> str | None:
    words = greeting.split(" ")
    return words[2] if words[:2] == ["HELLO", "1"] and len(words) > 2 else None


class Inbox:
    """What the daemon has said and the program has yet to take. It is not thread-safe."""

    def __init__(self) -> None:
        self.awaited: deque[Callable[[str], None]] = deque()
        self.kept_bytes = 0
        self._events: deque[Event] = deque()
        self._refusals: dict[str, Refused] = {}
        self._input = bytearray()
        self._searched = 0

    def feed(self, data: bytes) -> None:
        """Takes any part of the input. Each reply goes to the first of those that are awaited."""
        self._input += data
        start = 0
        try:
            while (end := self._input.find(b"\n", max(start, self._searched))) >= 0:
                after = self._on_line(self._input[start:end].decode().rstrip("\r"), end + 1)
                if after is None:
                    break
                start = after
            if len(self._input) > _MAX_LINE_BYTES:
                raise ValueError("a line with no end")
        except (ValueError, IndexError) as cause:
            raise ConnectionError(f"cannot understand the daemon ({cause}); check the socket's path") from None
        del self._input[:start]
        self._searched = len(self._input) if end < 0 else 0

    def has_news(self) -> bool:
        return bool(self._events or self._refusals)

    def take(self) -> Event:
        """The next event. With none left, a refusal of a message is raised."""
        if not self._events:
            raise self._refusals.popitem()[1]
        self.kept_bytes -= _cost(self._events[0])
        return self._events.popleft()

    def raise_refusal(self, group: str) -> None:
        refusal = self._refusals.pop(group, None)
        if refusal:
            raise refusal

    def warn_of_refusals(self) -> None:
        """For the end of the connection, when no call is left to raise them."""
        while self._refusals:
            warnings.warn(f"a message was not sent: {self._refusals.popitem()[1]}", RuntimeWarning, stacklevel=3)

    def _on_line(self, text: str, after: int) -> int | None:
        """Returns where the next line starts; None if a payload has yet to come."""
        words = text.split(" ", 4)
        if words[0] == "MSG":
            end = after + int(words[4])
            if end >= len(self._input):
                return None
            self._keep(Message(words[1], words[2], int(words[3]), bytes(self._input[after:end])))
            return end + 1
        if words[0] == "GAP":
            self._keep(Gap(words[1], words[2], int(words[3]), int(words[4])))
        elif words[0] == "END":
            self._keep(End(words[1], words[2], words[3] == "done"))
        elif words[0] == "CLOSED":
            self._keep(Closed(words[1], words[2], " ".join(words[3:])))
        elif words[:2] == ["ERR", "SEND"]:
            self._refusals[words[3]] = Refused(words[2], " ".join(words[3:]))
        elif words[0] in ("HELLO", "OK", "ERR"):
            self.awaited.popleft()(text)
        return after

    def _keep(self, event: Event) -> None:
        self._events.append(event)
        self.kept_bytes += _cost(event)


def _cost(event: Event) -> int:
    return _EVENT_BYTES + (len(event.payload) if isinstance(event, Message) else 0)
