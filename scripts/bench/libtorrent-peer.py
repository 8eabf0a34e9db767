"""A libtorrent peer on loopback, for the benchmark.

    libtorrent-peer.py seed TORRENT FILE     makes the torrent, and serves the file
    libtorrent-peer.py fetch TORRENT FOLDER  reads a line of ports, fetches from them, and goes on serving
"""
import os
import sys

import libtorrent

role, torrent, path = sys.argv[1:]
if role == "seed":
    files = libtorrent.file_storage()
    libtorrent.add_files(files, path)
    made = libtorrent.create_torrent(files, flags=libtorrent.create_torrent.v2_only)
    path = os.path.dirname(path)
    libtorrent.set_piece_hashes(made, path)
    with open(torrent, "wb") as output:
        output.write(libtorrent.bencode(made.generate()))

off = ["enable_dht", "enable_lsd", "enable_upnp", "enable_natpmp", "enable_outgoing_utp", "enable_incoming_utp"]
settings = {
    **dict.fromkeys(off, False),
    "listen_interfaces": "127.0.0.1:0",
    "allow_multiple_connections_per_ip": True,
    "alert_mask": libtorrent.alert.category_t.status_notification,
}
# Without plugins: peer exchange would lead the fetchers around the seeder's link.
session = libtorrent.session(settings, 0)
added = libtorrent.add_torrent_params()
added.ti = libtorrent.torrent_info(torrent)
added.save_path = path
added.flags = libtorrent.torrent_flags.seed_mode if role == "seed" else 0
handle = session.add_torrent(added)


def wait_until(is_there):
    while not is_there(handle.status()):
        session.wait_for_alert(20)
        session.pop_alerts()


wait_until(lambda status: status.is_seeding or status.state == status.downloading)
print(f"port {session.listen_port()} is ready", flush=True)
for line in sys.stdin:
    for port in line.split():
        handle.connect_peer(("127.0.0.1", int(port)))
    wait_until(lambda status: status.is_seeding)
    print("fetched", flush=True)
