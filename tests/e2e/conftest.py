"""Real containers on three nodes, and the operator from its image under the chart's RBAC."""

import pytest

from harness.cluster import local_cluster
from harness.scene import fresh_scene


@pytest.fixture(scope="package")
def cluster():
    with local_cluster("e2e") as cluster:
        yield cluster


@pytest.fixture
def scene(cluster):
    cluster.install("--wait", "--reset-values")
    with fresh_scene(cluster, simulated=False) as scene:
        yield scene
