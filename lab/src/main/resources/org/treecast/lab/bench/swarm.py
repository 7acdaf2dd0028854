"""BitTorrent for the benchmark, which talks only to the addresses that it is given.

describe TORRENT FILE       Writes the torrent of a file or a folder.
share TORRENT FILE ADDRESS  Runs a peer. It prints "ready", reads a line of addresses to connect to, and prints "whole"
                            once it has the file. It serves the others until its input has another line, or ends.
"""

import select
import sys
from collections.abc import Callable
from pathlib import Path

import libtorrent  # type: ignore[import]

PORT = 6881
PIECE_BYTES = 64 << 10  # A peer passes on only whole pieces, so small ones spread sooner.
POLL_SECONDS = 0.02
DISABLED = "dht", "lsd", "upnp", "natpmp", "incoming_utp", "outgoing_utp"


def describe(torrent: Path, file: Path) -> None:
    contents = libtorrent.file_storage()
    libtorrent.add_files(contents, str(file))
    # The default, a hybrid of both versions of the protocol, would hash every piece twice.
    description = libtorrent.create_torrent(contents, PIECE_BYTES, libtorrent.create_torrent.v1_only)
    libtorrent.set_piece_hashes(description, str(file.parent))
    torrent.write_bytes(libtorrent.bencode(description.generate()))


def announce(word: str, condition: Callable[[], object]) -> None:
    """Prints the word once the condition holds. Input that comes first ends the process."""
    while not condition():
        if select.select([sys.stdin], [], [], POLL_SECONDS)[0]:
            sys.exit(f"stopped before it was {word}")
    print(word, flush=True)


def share(torrent: Path, file: Path, address: str) -> None:
    settings: dict[str, object] = {f"enable_{feature}": False for feature in DISABLED}
    settings.update(listen_interfaces=f"{address}:{PORT}", out_enc_policy=int(libtorrent.enc_policy.disabled))
    session = libtorrent.session(settings)
    wanted = libtorrent.add_torrent_params()
    wanted.ti = libtorrent.torrent_info(str(torrent))
    wanted.save_path = str(file.parent)
    # Or it would wait, paused, for its turn in the session's queue.
    wanted.flags &= ~(libtorrent.torrent_flags.auto_managed | libtorrent.torrent_flags.paused)
    transfer = session.add_torrent(wanted)

    states = libtorrent.torrent_status
    announce(
        "ready", lambda: session.is_listening() and transfer.status().state in (states.downloading, states.seeding)
    )
    for peer in input().split():
        transfer.connect_peer((peer, PORT))
    announce("whole", lambda: transfer.status().state == states.seeding)
    sys.stdin.readline()


if sys.argv[1] == "describe":
    describe(Path(sys.argv[2]), Path(sys.argv[3]))
else:
    share(Path(sys.argv[2]), Path(sys.argv[3]), sys.argv[4])
