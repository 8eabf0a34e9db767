"""Uses a daemon through ipfshttpclient, and prints what each call gave as one JSON object.

Arguments: the API's multiaddr, and a folder that holds `tree`.
"""

import io
import json
import os
import sys
import warnings

import ipfshttpclient
from ipfshttpclient.exceptions import ErrorResponse, TimeoutError, VersionMismatch

# It warns of every Kubo since 0.9.
warnings.simplefilter("ignore", VersionMismatch)
os.chdir(sys.argv[2])
ipfs = ipfshttpclient.connect(sys.argv[1], session=True)
results = {}


def plain(value):
    return value.hex() if isinstance(value, bytes) else value.as_json()


def note(name, result):
    assert name not in results
    results[name] = result
    return result


def note_failure(name, call):
    try:
        note(name, ["no error", call()])
    except (ErrorResponse, TimeoutError) as error:
        note(name, type(error).__name__)


def by_name(entries):
    return sorted(entries, key=lambda entry: entry["Name"])


def adding():
    text = note("add_str", ipfs.add_str("héllo"))
    note("get_json", ipfs.get_json(ipfs.add_json({"a": [1, None]})))
    note("add_bytes", ipfs.add_bytes(bytes(600_000)))
    note("add a file", ipfs.add("tree/a.txt", wrap_with_directory=True, cid_version=1))
    note("add a stream", ipfs.add(io.BytesIO(bytes(3000)), chunker="size-1000", trickle=True, only_hash=True))
    note("add by a pattern", by_name(ipfs.add("tree", pattern="*.txt", pin=False)))
    tree = ipfs.add("tree", recursive=True)
    note("add a folder", by_name(tree))
    return text, tree[-1]["Hash"]


def reading(text, tree):
    note("cat", [ipfs.cat(text), ipfs.cat(text, offset=1, length=2), b"".join(ipfs.cat(text, stream=True))])
    note("ls", ipfs.ls(tree))
    note("resolve", ipfs.resolve(f"/ipfs/{tree}/a.txt"))
    note("refs", ipfs.unstable.refs(tree))
    ipfs.get(tree, target="got")
    note("get", ipfs.add(f"got/{tree}", recursive=True, only_hash=True)[-1]["Hash"] == tree)
    note_failure("cat of a folder", lambda: ipfs.cat(tree))
    note_failure("cat of no CID", lambda: ipfs.cat("nonsense"))
    absent = "bafkreigh2akiscaildcqabsyg3dfr6chu3fgpregiymsck7e7aqa4s52zy"
    note_failure("cat offline", lambda: ipfs.cat(absent, offline=True))


def blocks_and_dags(text, tree):
    block = note("block.put", ipfs.block.put(io.BytesIO(b"\0\xff")))["Key"]
    note("block.get", [ipfs.block.get(block), ipfs.block.stat(block)])
    node = note("dag.put", ipfs.dag.put(io.BytesIO(json.dumps({"to": {"/": tree}}).encode())))["Cid"]["/"]
    note("dag.get", [ipfs.dag.get(node), ipfs.dag.resolve(f"{node}/to")])
    note("dag.imprt", ipfs.dag.imprt(io.BytesIO(note("dag.export", ipfs.dag.export(node)))))
    patched = note("add_link", ipfs.object.patch.add_link(tree, "new/text", text, create=True))["Hash"]
    note("object.diff", ipfs.object.diff(tree, patched))
    note("rm_link", ipfs.object.patch.rm_link(patched, "new"))
    note_failure("object.stat", lambda: ipfs.object.stat(tree))
    return patched


def pins(text, tree, patched):
    note("pin.update", ipfs.pin.update(tree, patched, unpin=False))
    note("pin.rm", ipfs.pin.rm(patched, text))
    note("pin.add", ipfs.pin.add(text, recursive=False))
    note("pin.ls", [ipfs.pin.ls(tree), ipfs.pin.ls(type="direct")])
    note_failure("pin.rm twice", lambda: ipfs.pin.rm(patched))
    ipfs.repo.gc()
    note_failure("collected", lambda: ipfs.block.stat(patched, offline=True))


def files(tree):
    ipfs.files.mkdir("/a/b", parents=True)
    ipfs.files.write("/a/b/file", io.BytesIO(b"0123456789"), create=True)
    ipfs.files.write("/a/b/file", io.BytesIO(b"xyz"), offset=2, count=2)
    ipfs.files.cp(f"/ipfs/{tree}", "/a/tree")
    ipfs.files.mv("/a/b/file", "/a/moved")
    ipfs.files.rm("/a/b", recursive=True)
    note("files", [ipfs.files.read("/a/moved", offset=1, count=4), ipfs.files.ls("/a"), ipfs.files.stat("/a/tree")])


def names(tree):
    key = ipfs.key.gen("first", "ed25519", size=-1)["Id"]
    note("key.rename", ipfs.key.rename("first", "second")["Id"] == key)
    note("key.list", sorted(each["Name"] for each in ipfs.key.list()["Keys"]))
    note("name.publish", ipfs.name.publish(tree, key="second", allow_offline=True, offline=True)["Value"])
    note("name.resolve", ipfs.name.resolve(key, offline=True))
    note("key.rm", ipfs.key.rm("second")["Keys"][0]["Name"])


def the_node():
    about = {"id": ipfs.id(), "version": ipfs.version(), "repo": ipfs.repo.stat(), "bitswap": ipfs.bitswap.stat()}
    note("fields", {name: sorted(reply) for name, reply in about.items()})
    note("wantlist", ipfs.bitswap.wantlist())
    note("swarm.peers", ipfs.swarm.peers())
    peer = "/ip4/127.0.0.1/tcp/1/p2p/12D3KooWFc5amY3D1XnKTxLKSBfPBgGwrTcJWyzkcCTiW7LkbsHa"
    note("bootstrap", [ipfs.bootstrap.add(peer), ipfs.bootstrap.list(), ipfs.bootstrap.rm(peer)])
    note("config.set", ipfs.config.set("Datastore.StorageMax", "20GB"))
    note("config.get", ipfs.config.get()["Datastore"]["StorageMax"])


text, tree = adding()
reading(text, tree)
pins(text, tree, blocks_and_dags(text, tree))
files(tree)
names(tree)
the_node()
json.dump(results, sys.stdout, default=plain)
