"""What a policy has learned outlasts the operator."""

import base64
import gzip
import random
import signal
import struct

import pytest

from harness import objects
from harness.cluster import OPERATOR_NAMESPACE, Api
from harness.common import consistently, eventually


@pytest.fixture
def store(cluster):
    return Api(cluster, OPERATOR_NAMESPACE)


def checkpoints(store):
    return store.items("configmaps", "edgeroam.io/checkpoint")


def bytes_of(part):
    return base64.b64decode(part["binaryData"]["checkpoint.gz"])


def overwrite(store, name, zipped, **fields):
    store.patch(
        "configmaps",
        name,
        binaryData={"checkpoint.gz": base64.b64encode(zipped).decode()},
        **fields,
    )


@pytest.fixture
def learning(scene, operator, add_site, running):
    def start(algorithm, **spec):
        """One user has moved once."""
        add_site("a", 0)
        add_site("b", 20)
        scene.create(objects.policy(algorithm=algorithm, slotSeconds=0.2, **spec))
        running("u")
        operator.handover("u", "b")
        scene.await_site("web-u", "b")

    return start


def figure(scene, name):
    return scene.get("placementpolicies", "default")["status"]["learned"][name]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_restart_continues(stop, scene, operator, store, learning):
    learning("follow-me", parameters={"budget": 0})
    move = eventually(lambda: figure(scene, "backlog"))
    eventually(lambda: struct.pack("<d", move) in gzip.decompress(bytes_of(checkpoints(store)[0])))
    eventually(lambda: scene.get("mobileusers", "u")["status"]["cell"] == "b")
    operator.stop(stop)
    operator.start()
    operator.handover("u", "a")
    eventually(lambda: figure(scene, "backlog") == pytest.approx(2 * move))

    (owner,) = checkpoints(store)[0]["metadata"]["ownerReferences"]
    assert owner["uid"] == scene.get("placementpolicies", "default")["metadata"]["uid"]


def test_a_damaged_checkpoint_is_reported_and_kept(scene, operator, store, learning):
    learning("distance-mdp")
    assert 0 < eventually(lambda: figure(scene, "stepProbability")) <= 1 / 6
    operator.stop()
    (stored,) = checkpoints(store)
    name, damaged = stored["metadata"]["name"], bytes_of(stored)[:-3]
    overwrite(store, name, damaged)
    operator.start()
    reason = "CheckpointUnreadable"
    assert name in scene.await_reason("placementpolicies", "default", reason, "Checkpointed")
    operator.handover("u", "a")
    scene.await_site("web-u", "a")
    consistently(lambda: bytes_of(checkpoints(store)[0]) == damaged, 1)

    store.delete("configmaps", name)
    operator.handover("u", "b")
    eventually(lambda: checkpoints(store))
    eventually(lambda: len(scene.get("placementpolicies", "default")["status"]["conditions"]) == 1)


def test_a_large_checkpoint_spans_several_objects(scene, operator, store, learning):
    learning("modems")
    operator.stop()
    (stored,) = checkpoints(store)
    # No sites, and then many users with random ids and no steps, in the layout of version 1.
    ids = random.Random(1)
    users = 90_000
    chains = (
        struct.pack("<QQQ", ids.getrandbits(64), 0, ids.getrandbits(32)) for _ in range(users)
    )
    zipped = gzip.compress(
        struct.pack("<BIQQQ", 1, 1, 0, 0, users) + b"".join(chains) + bytes(16), 1
    )
    name = stored["metadata"]["name"]
    store.create({"apiVersion": "v1", "kind": "ConfigMap", "metadata": {"name": f"{name}-a1"}})
    overwrite(store, f"{name}-a1", zipped[900_000:])
    overwrite(store, name, zipped[:900_000], data={"continuedIn": f"{name}-a1"})

    for cell in "ab":
        operator.start()
        operator.handover("u", cell)
        scene.await_site("web-u", cell)
        eventually(lambda: figure(scene, "usersKnown") == users + 1)
        operator.stop()
        names = [one for one in store.names("configmaps") if one.startswith(name)]
        assert names in ([name, f"{name}-a1"], [name, f"{name}-b1"])
