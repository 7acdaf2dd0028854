"""A long cable: makes two TAP devices, and hands each frame from one to the other after a delay.

Arguments: DEVICE DEVICE NANOSECONDS. Prints an empty line once the devices exist, and ends when its input does.
"""

import collections
import contextlib
import fcntl
import os
import select
import struct
import sys
import time

TUNSETIFF = 0x400454CA
IFF_TAP = 0x0002
IFF_NO_PI = 0x1000
MOST_IN_FLIGHT = 65536  # Past this, frames wait in the devices' queues, which count what they drop.
BURST = 64


def make_tap(name: str) -> int:
    tap = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", name.encode(), IFF_TAP | IFF_NO_PI))
    return tap


def carry(one: int, other: int, delay_ns: int) -> None:
    opposite = {one: other, other: one}
    in_flight: collections.deque[tuple[int, int, bytes]] = collections.deque()
    while True:
        wait = max(0, in_flight[0][0] - time.monotonic_ns()) / 1e9 if in_flight else None
        taps = [one, other] if len(in_flight) < MOST_IN_FLIGHT else []
        ready = select.select([sys.stdin.fileno(), *taps], [], [], wait)[0]
        if sys.stdin.fileno() in ready:
            return
        for tap in ready:
            with contextlib.suppress(BlockingIOError):
                for _ in range(BURST):
                    in_flight.append((time.monotonic_ns() + delay_ns, opposite[tap], os.read(tap, 65536)))
        now = time.monotonic_ns()
        while in_flight and in_flight[0][0] <= now:
            _, tap, frame = in_flight.popleft()
            with contextlib.suppress(OSError):  # A device that is down loses the frame.
                os.write(tap, frame)


ends = make_tap(sys.argv[1]), make_tap(sys.argv[2])
print(flush=True)
carry(*ends, int(sys.argv[3]))
