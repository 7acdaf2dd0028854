"""An application that knows only IP multicast and broadcast. GROUPS are parted by commas.
Each datagram starts with its number.

listen GROUPS SOURCE|any    prints "ready", then "GROUP SOURCE PORT NUMBER BYTES" for each datagram that is whole
talk GROUPS BYTES           sends to each group in turn until it is killed
raw HEX...                  sends IP packets as they are
tagged VLAN HEX             sends one for 224.0.0.13 with a VLAN tag
"""

import ipaddress
import selectors
import socket
import struct
import sys
import time

PORT, SOURCE_PORT, JOIN_GROUP, JOIN_SOURCE_GROUP = 5000, 4000, 42, 46
DEVICE = socket.if_nametoindex("lan0")


def family(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def storage(address):
    kind = family(address)
    head = struct.pack("H", kind) + bytes(6 if kind == socket.AF_INET6 else 2)
    return (head + socket.inet_pton(kind, address)).ljust(128, b"\0")


def payload(number, size):
    return (b"%8d" % number * (size // 8 + 1))[:size]


def listen(groups, source):
    selector = selectors.DefaultSelector()
    for group in groups.split(","):
        ear = socket.socket(family(group), socket.SOCK_DGRAM)
        ear.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        ear.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        ear.bind((group, PORT))
        level = socket.IPPROTO_IPV6 if ":" in group else socket.IPPROTO_IP
        request = struct.pack("L", DEVICE) + storage(group)
        if source == "any" and ipaddress.ip_address(group).is_multicast:
            ear.setsockopt(level, JOIN_GROUP, request)
        elif source != "any":
            ear.setsockopt(level, JOIN_SOURCE_GROUP, request + storage(source))
        selector.register(ear, selectors.EVENT_READ, group)
    print("ready", flush=True)
    while True:
        for key, _ in selector.select():
            data, sender = key.fileobj.recvfrom(65536)
            if data == payload(int(data[:8]), len(data)):
                print(key.data, sender[0], sender[1], int(data[:8]), len(data), flush=True)


def talk(groups, size):
    mouth = socket.socket(family(groups), socket.SOCK_DGRAM)
    mouth.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    mouth.bind(("", SOURCE_PORT))
    if ":" in groups:
        mouth.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, 16)
        mouth.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_IF, DEVICE)
    else:
        mouth.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        mouth.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 16)
        mouth.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, bytes(8) + struct.pack("i", DEVICE))
    names = groups.split(",")
    for number in range(50_000):
        mouth.sendto(payload(number, int(size)), (names[number % len(names)], PORT))
        time.sleep(0.02 if len(names) == 1 else 0.002)


def tagged(vlan, packet):
    wire = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
    tag = struct.pack(">HHH", 0x8100, 5 << 13 | int(vlan), 0x0800)
    wire.sendto(bytes.fromhex("01005e00000d020000000002") + tag + bytes.fromhex(packet), ("lan0", 0))


def raw(*packets):
    wire = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
    for packet in map(bytes.fromhex, packets):
        if packet[0] >> 4 == 4:
            wire.sendto(packet, ("lan0", 0x0800, 0, 0, b"\x01\x00\x5e\x00" + packet[18:20]))
        else:
            wire.sendto(packet, ("lan0", 0x86DD, 0, 0, b"\x33\x33" + packet[36:40]))


{"listen": listen, "talk": talk, "raw": raw, "tagged": tagged}[sys.argv[1]](*sys.argv[2:])
