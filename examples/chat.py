#!/usr/bin/env python3
"""A chat room: chat.py [GROUP]"""

import _thread
import sys
import threading
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "client/python"))
import treecast  # noqa: E402


def listen(daemon: treecast.Connection) -> None:
    try:
        for event in daemon:
            if isinstance(event, treecast.Message):
                print(f"{event.sender}: {event.payload.decode(errors='replace')}", flush=True)
            elif isinstance(event, treecast.Gap):
                print(f"* missed lines {event.first} to {event.last} from {event.sender}", flush=True)
            elif isinstance(event, treecast.End):
                print(f"* {event.sender} {'left' if event.done else 'vanished'}", flush=True)
            else:
                raise ConnectionError(event.reason)
    except OSError as problem:
        print(f"chat: {problem}", file=sys.stderr)
        _thread.interrupt_main()


def chat(room: str) -> None:
    daemon = treecast.connect()
    daemon.join(room)
    print(f"* you are {daemon.daemon_name} in {room}", flush=True)
    threading.Thread(target=listen, args=(daemon,), daemon=True).start()
    for line in sys.stdin:
        daemon.send(room, line.rstrip("\r\n").encode())
    daemon.finish(room)


if __name__ == "__main__":
    try:
        chat(sys.argv[1] if len(sys.argv) > 1 else "chat")
    except OSError as problem:
        sys.exit(f"chat: {problem}")
    except KeyboardInterrupt:
        sys.exit(130)
