#!/usr/bin/env python3
"""A chat room on Treecast's local API, with nothing but the standard library: chat.py [GROUP]"""

from __future__ import annotations

import os
import socket
import sys
import threading
from pathlib import Path


def default_socket() -> str:
    own = Path("/run/treecast") if os.getuid() == 0 else Path.home() / ".local/state/treecast"
    return os.environ.get("TREECAST_SOCKET") or str(own / "daemon.sock")


class Daemon:
    """One connection. One thread may write while another reads."""

    def __init__(self, path: str) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        try:
            self._socket.connect(path)
        except OSError as cause:
            raise ConnectionError(f"no daemon at {path} ({cause}); start one, or set TREECAST_SOCKET") from None
        self._input = self._socket.makefile("rb")
        (_hello, _version, self.name), _ = self.read()

    def request(self, line: str) -> None:
        self._socket.sendall(f"{line}\n".encode())

    def send(self, group: str, payload: bytes) -> None:
        self._socket.sendall(f"SEND {group} {len(payload)}\n".encode() + payload + b"\n")

    def read(self) -> tuple[list[str], bytes]:
        """The words of the next reply or event, and the payload if it is a message."""
        words = self._input.readline().decode().split()
        if not words:
            raise ConnectionError("the daemon closed the connection")
        if words[0] in ("ERR", "CLOSED"):
            raise ConnectionError(" ".join(words[3:]))
        return words, self._input.read(int(words[4]) + 1)[:-1] if words[0] == "MSG" else b""


def talk(daemon: Daemon, room: str) -> None:
    for line in sys.stdin:
        daemon.send(room, line.rstrip("\r\n").encode())
    daemon.request(f"FINISH {room}")


def chat(room: str) -> None:
    daemon = Daemon(default_socket())
    daemon.request(f"JOIN {room}")
    while True:
        words, payload = daemon.read()
        if words[:2] == ["OK", "JOIN"]:
            print(f"* you are {daemon.name} in {room}", flush=True)
            threading.Thread(target=talk, args=(daemon, room), daemon=True).start()
        elif words[:2] == ["OK", "FINISH"]:
            return
        elif words[0] == "MSG":
            print(f"{words[2]}: {payload.decode(errors='replace')}", flush=True)
        elif words[0] == "GAP":
            print(f"* missed lines {words[3]} to {words[4]} from {words[2]}", flush=True)
        elif words[0] == "END":
            print(f"* {words[2]} {'left' if words[3] == 'done' else 'vanished'}", flush=True)


if __name__ == "__main__":
    try:
        chat(sys.argv[1] if len(sys.argv) > 1 else "chat")
    except OSError as problem:
        sys.exit(f"chat: {problem}")
    except KeyboardInterrupt:
        sys.exit(130)
