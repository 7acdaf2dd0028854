"""A client for the Treecast daemon on this host. It needs Python 3.8, and nothing else.

    with treecast.connect() as daemon:
        daemon.join("news")
        daemon.send("news", b"hello")
        event = daemon.receive()

treecast.aio has the same for asyncio.
"""

from ._blocking import Connection, connect
from ._protocol import MAX_MESSAGE_BYTES, Closed, End, Event, Gap, Message, Refused, default_socket

__all__ = [
    "Closed",
    "Connection",
    "End",
    "Event",
    "Gap",
    "MAX_MESSAGE_BYTES",
    "Message",
    "Refused",
    "connect",
    "default_socket",
]
