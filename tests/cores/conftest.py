"""free5gc's own AMF and NRF on the hub of a light cluster. Without SCTP, it has no users."""

import pytest

from harness.cluster import light_cluster
from harness.common import BUILD_TAG
from harness.feeds import feed_rig
from harness.operator_process import OperatorProcess
from harness.scene import fresh_scene


@pytest.fixture(scope="session")
def cluster():
    with light_cluster(f"cores-{BUILD_TAG}") as cluster:
        yield cluster


@pytest.fixture
def rig(cluster, tmp_path):
    operator = OperatorProcess(cluster, tmp_path)
    with fresh_scene(cluster, simulated=True) as scene:
        operator.start()
        with feed_rig(scene, operator, tmp_path) as rig:
            yield rig
        operator.stop()
