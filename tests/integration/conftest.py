"""The real control plane with simulated nodes, and the operator under the chart's own RBAC."""

import re
import signal

import pytest

from harness import objects
from harness.cluster import OPERATOR_NAMESPACE, Api, light_cluster
from harness.common import BUILD_TAG, eventually
from harness.feeds import feed_rig
from harness.operator_process import OperatorProcess
from harness.scene import fresh_scene
from harness.watcher import Watcher


@pytest.fixture(scope="package")
def cluster(worker_id):
    with light_cluster(f"integration-{BUILD_TAG}-{worker_id}") as cluster:
        yield cluster


@pytest.fixture
def scene(cluster):
    with fresh_scene(cluster, simulated=True) as scene:
        yield scene


@pytest.fixture
def leases(cluster):
    yield
    Api(cluster, OPERATOR_NAMESPACE).delete("leases")


@pytest.fixture
def another(cluster, scene, leases, tmp_path):
    started = []

    def start(identity, release="edgeroam"):
        """An operator, once it is ready as the leader or as a standby."""
        started.append(OperatorProcess(cluster, tmp_path, identity, release=release))
        started[-1].start()
        return started[-1]

    yield start
    codes = [one.stop() for one in reversed(started) if one.running()]
    assert set(codes) <= {0}
    for one in started:
        assert one.stop() in (0, 1, -signal.SIGKILL)
        assert not re.search("forbidden: User", one.log.read_text())


@pytest.fixture
def operator(another):
    return another("first")


@pytest.fixture
def rig(scene, operator, tmp_path):
    with feed_rig(scene, operator, tmp_path) as rig:
        yield rig


@pytest.fixture
def watcher(scene):
    return Watcher(scene)


@pytest.fixture
def invariants(scene, operator, watcher):
    """Fails the test if an invariant is broken at any moment of it."""
    yield
    assert watcher.finish().violations == []


@pytest.fixture
def add_site(scene):
    def add(name, km, node=None, **spec):
        """A site with one node. `node` holds the arguments of objects.node."""
        scene.create(objects.node(name, **(node or {})), objects.site(name, km, **spec))
        eventually(lambda: not scene.get("nodes", f"{name}-node")["spec"].get("taints"))

    return add


@pytest.fixture
def running(scene, operator):
    def start(*users, cell="a", **spec):
        """The Dedicated service `web`, with its users' instances ready at `cell`."""
        scene.create(*(objects.user(name, cell=cell) for name in users), objects.service(**spec))
        for name in users:
            scene.await_site(f"web-{name}", cell, spec.get("replicas", 1))
        eventually(lambda: {f"web-{name}" for name in users} <= set(scene.names("services")))

    return start


class Kubelet:
    """Plays the kubelet of a site whose node is manual."""

    def __init__(self, scene):
        self.scene = scene

    def pods(self, site):
        return [
            pod for pod in self.scene.items("pods") if pod["spec"].get("nodeName") == f"{site}-node"
        ]

    def set_ready(self, site, ready=True):
        for pod in eventually(lambda: self.pods(site)):
            status = {"phase": "Running", "conditions": [{"type": "Ready", "status": str(ready)}]}
            self.scene.patch("pods", pod["metadata"]["name"] + "/status", status=status)

    def reap(self, site):
        for pod in eventually(
            lambda: [p for p in self.pods(site) if "deletionTimestamp" in p["metadata"]]
        ):
            self.scene.delete("pods", pod["metadata"]["name"], grace=0)


@pytest.fixture
def kubelet(scene):
    return Kubelet(scene)
