"""Stock applications on three real nodes. They need the image that `hack/image apps` builds."""

import pytest

from harness.apps import load_apps
from harness.cluster import local_cluster
from harness.common import BUILD_TAG
from harness.edge import example_sites, install


@pytest.fixture(scope="session")
def cluster(worker_id):
    with local_cluster(f"apps-{BUILD_TAG}-{worker_id}") as cluster:
        load_apps(cluster)
        yield cluster


@pytest.fixture
def edge(cluster):
    install(cluster, **{"udpService.type": "NodePort"})
    with example_sites(cluster) as edge:
        yield edge
