"""State outlives its node, in a real S3 server."""

import random
import re
import time

import pytest
import yaml

from harness import objects
from harness.common import REPO, consistently, eventually
from harness.edge import NODES, SITES, example_sites, install, notes
from harness.store import ENDPOINT, backup, credentials, object_store
from harness.writers import Writer, audit, steady_writes


@pytest.fixture(scope="module")
def store(cluster):
    with object_store(cluster) as store:
        yield store


@pytest.fixture
def edge(cluster, store):
    install(cluster, **{"udpService.type": "NodePort"})
    cluster.install("--reuse-values", f"--set=backup.allowedEndpoints={{{ENDPOINT}/}}")
    cluster.run("kubectl", "-n", "edgeroam-system", "rollout", "status", "deployment/edgeroam")
    with example_sites(cluster) as edge:
        edge.await_system()
        edge.add_user("u")
        edge.scene.create(credentials())
        yield edge


def backed_up_notes(settings, **spec):
    service = notes(**spec)
    service["spec"]["state"]["backup"] = backup(**settings)
    return service


def folder(edge, service="notes"):
    return f"{edge.scene.namespace}/{service}/u"


def await_new_copy(store, where):
    """One that was begun after this call."""
    for _ in range(2):
        newest = max(store.names(where), default="")
        eventually(lambda: max(store.names(where), default="") > newest, 60)  # noqa: B023


def restorations(edge):
    events = edge.scene.items("events")
    return [event["message"] for event in events if event["reason"] == "StateRestored"]


def let_idle(edge):
    """A user whose cell was only ever set by hand would stay active."""
    edge.notify("u", "downtown")


def lose_pod(edge, instance="notes-u"):
    (pod,) = edge.scene.pods(instance)
    edge.scene.delete("pods", pod["metadata"]["name"], grace=0)


def test_a_lost_nodes_instance_resumes_elsewhere_from_the_latest_copy(edge, store):
    edge.scene.create(backed_up_notes({"everySeconds": 2, "keep": 2, "restoreAfterSeconds": 1}))
    edge.await_open("u", "notes")
    assert edge.ask("downtown", "u", "notes", b"kept").status == 204
    await_new_copy(store, folder(edge))
    await_new_copy(store, folder(edge))
    eventually(lambda: len(store.names(folder(edge))) == 2)

    with edge.network.cut_off(NODES["downtown"]):
        (message,) = eventually(lambda: restorations(edge), 180)
        assert re.fullmatch(r"notes-u resumes from the copy of \S+Z, which is \d+ s old", message)
        reply = edge.ask("sunset", "u", "notes")
        assert (reply.text, reply.site != "downtown") == ("kept\n", True)
    edge.await_system()
    eventually(lambda: edge.ask("downtown", "u", "notes").text == "kept\n", 60)


def test_an_idle_instance_is_saved_and_its_users_return_restores_it(edge, store):
    edge.scene.create(backed_up_notes({"everySeconds": 3600}, idleTimeoutSeconds=8))
    edge.await_open("u", "notes")
    eventually(lambda: store.names(folder(edge)))
    assert edge.ask("downtown", "u", "notes", b"the last word").status == 204
    let_idle(edge)
    with store.frozen():
        consistently(lambda: edge.scene.pods("notes-u"), 16)
        assert edge.ask("downtown", "u", "notes", b"and one more").status == 204
    eventually(lambda: not edge.scene.pods("notes-u"), 60)
    assert edge.ask("airport", "u", "notes").text == "the last word\nand one more\n"


def test_a_torn_or_damaged_copy_is_never_restored(edge, store):
    edge.scene.create(backed_up_notes({"everySeconds": 1, "keep": 100}))
    edge.await_open("u", "notes")
    assert edge.ask("downtown", "u", "notes", b"sound").status == 204
    await_new_copy(store, folder(edge))
    edge.scene.patch("edgeservices", "notes", spec={"state": {"backup": {"everySeconds": 3600}}})
    time.sleep(3)
    *older, newest = (f"{folder(edge)}/{name}" for name in store.names(folder(edge)))
    sound = store.read(newest)
    flipped = sound[:-6] + bytes([sound[-6] ^ 1]) + sound[-5:]
    later = [newest.replace("/u/0", f"/u/{digit}") for digit in "123"]
    store.write(later[0], flipped)
    store.write(later[1], sound[:-3])
    store.write(later[2].replace("of-00001", "of-00002"), b"half")
    for key in [*older, newest]:
        store.delete(key)

    lose_pod(edge)
    assert "is damaged" in edge.scene.await_reason("edgeservices", "notes", "RestoreFailing")
    assert not any(map(objects.is_ready, edge.scene.pods("notes-u")))
    store.write(newest, sound)
    eventually(lambda: restorations(edge), 60)
    assert edge.ask("downtown", "u", "notes").text == "sound\n"


def test_a_store_that_hangs_delays_no_move(edge, store):
    edge.scene.create(backed_up_notes({"everySeconds": 1}))
    edge.await_open("u", "notes")
    await_new_copy(store, folder(edge))
    writers = [Writer("u", "notes", site) for site in SITES]
    with store.frozen(), steady_writes(edge, writers, pause=0.05) as writes:
        for site in ["sunset", "airport", "downtown"]:
            time.sleep(1.5)
            edge.notify("u", site)
            edge.scene.await_site("notes-u", site, timeout=15)
    assert [write for write in writes if write.error] == []
    assert max(write.ended - write.began for write in writes) < 2
    assert audit(edge, writes) == []
    await_new_copy(store, folder(edge))


def test_the_stores_refusal_shows_and_a_mended_secret_is_taken(edge, store):
    edge.scene.create(backed_up_notes({"everySeconds": 1, "prefix": "a/b"}))
    edge.await_open("u", "notes")
    edge.scene.patch("secrets", "store", data=credentials(secret_key="wrong")["data"])
    message = edge.scene.await_reason("edgeservices", "notes", "BackupFailing", "BackedUp")
    assert "SignatureDoesNotMatch" in message
    assert edge.ask("downtown", "u", "notes", b"it serves on").status == 204
    edge.scene.patch("secrets", "store", data=credentials()["data"])
    await_new_copy(store, f"a/b/{folder(edge)}")
    edge.scene.await_reason("edgeservices", "notes", "Accepted", "BackedUp")


def test_a_large_state_is_stored_in_parts_and_comes_back_whole(edge, store):
    edge.scene.create(backed_up_notes({"everySeconds": 3600}, idleTimeoutSeconds=10))
    edge.await_open("u", "notes")
    lines = [random.randbytes(30_000_000).hex().encode() for _ in range(2)]
    for line in lines:
        assert edge.ask("downtown", "u", "notes", line).status == 204
    let_idle(edge)
    eventually(lambda: not edge.scene.pods("notes-u"), 90)
    assert store.names(folder(edge))[-1].endswith(".00002-of-00002.zst")
    assert edge.ask("downtown", "u", "notes").text.encode().split() == lines


def redis(edge, *words):
    with edge.network.connect(edge.port("sunset", "tcp-9000"), edge.address("u"), 60) as server:
        server.sendall(" ".join(words).encode() + b"\r\n")
        return server.recv(1000).split()[-1:]


def test_a_stock_redis_is_restored_after_a_loss_and_after_a_release(edge, store):
    service = yaml.safe_load((REPO / "examples/apps/redis.yaml").read_text())
    service["spec"]["state"]["backup"] = backup(everySeconds=2, command=["redis-cli", "save"])
    edge.scene.create(service)
    edge.scene.await_site("redis-u", "downtown", timeout=60)
    assert redis(edge, "SET", "first", "1") == [b"+OK"]
    await_new_copy(store, folder(edge, "redis"))
    lose_pod(edge, "redis-u")
    eventually(lambda: restorations(edge), 60)
    assert redis(edge, "GET", "first") == [b"1"]

    change = {"idleTimeoutSeconds": 8, "state": {"backup": {"everySeconds": 3600}}}
    edge.scene.patch("edgeservices", "redis", spec=change)
    time.sleep(3)
    assert redis(edge, "SET", "second", "2") == [b"+OK"]
    let_idle(edge)
    eventually(lambda: not edge.scene.pods("redis-u"), 60)
    assert redis(edge, "GET", "second") == [b"2"]
