"""From a handover to the first answer from the new site, beside a bare affinity patch.

Both move the same Deployment on the same cluster, in alternating rounds. The operator is stopped
for the bare rounds, or it would undo them.
"""

import random
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from datetime import datetime

from bench import Row, at_most
from harness import objects
from harness.cluster import local_cluster
from harness.common import REPO, Json, eventually
from harness.real_nodes import Feed, label_nodes, scale_operator, steady_requests
from harness.scene import Scene, fresh_scene

INSTANCE = "hello-tram-7"
ROUTE = ["sunset", "airport", "downtown"] * 3  # It ends where it starts.
ROUNDS = 3


def time_move(scene: Scene, records: list[Json], site: str, start: Callable[[str], None]) -> float:
    # A random pause keeps us out of step with the one-second ticks of kubelet and kube-proxy.
    time.sleep(random.uniform(2, 3))
    seen, began = len(records), time.time()
    start(site)
    answers = eventually(
        lambda: [one for one in records[seen:] if one.get("answer", "").endswith(site)]
    )
    scene.await_site(INSTANCE, site)
    return float(answers[0]["time"] - began)


def event_to_patch(scene: Scene) -> float:
    """From the operator's receipt of the last handover to the API server's receipt of the patch."""
    received = datetime.fromisoformat(scene.get("mobileusers", "tram-7")["status"]["since"])
    writes = [
        one
        for one in scene.cluster.operator_writes()
        if one["objectRef"]["resource"] == "deployments"
    ]
    times = [datetime.fromisoformat(one["requestReceivedTimestamp"]) for one in writes]
    return (min(when for when in times if when > received) - received).total_seconds()


def measure(scene: Scene) -> Iterator[Row]:
    feed = Feed(scene.cluster)

    def hand_over(site: str) -> None:
        feed.handover("tram-7", f"{site}-1")

    def patch(site: str) -> None:
        affinity = objects.node_affinity([objects.in_pool(site)])
        template = {
            "metadata": {"labels": {"edgeroam.io/site": site}},
            "spec": {"affinity": affinity},
        }
        scene.patch("deployments", INSTANCE, spec={"template": template})

    ours, floor, reactions = [], [], []
    with steady_requests(scene, [INSTANCE], seconds=1800) as records:
        for number in range(ROUNDS):
            print(f"    round {number + 1} of {ROUNDS}, about two minutes", file=sys.stderr)
            for site in ROUTE:
                ours.append(time_move(scene, records, site, hand_over))
                reactions.append(event_to_patch(scene))
            scale_operator(scene.cluster, 0)
            floor += [time_move(scene, records, site, patch) for site in ROUTE]
            scale_operator(scene.cluster, 1)

    yield Row("to-serving-median-seconds", statistics.median(ours))
    yield Row("bare-patch-to-serving-median-seconds", statistics.median(floor))
    yield at_most(
        "to-serving-over-bare-patch", statistics.median(ours) / statistics.median(floor), 1.15
    )
    yield at_most("event-to-patch-median-ms", 1000 * statistics.median(reactions), 20)
    yield Row("event-to-patch-worst-ms", 1000 * max(reactions))


def run() -> Iterator[Row]:
    for preparation in [["deps", "cluster"], ["tools", "cluster"], ["image", "local"]]:
        subprocess.run([REPO / "hack" / preparation[0], preparation[1]], check=True)
    with local_cluster("bench") as cluster:
        cluster.install("--wait")
        with fresh_scene(cluster, simulated=False) as scene:
            label_nodes(scene, ROUTE[:3])
            scene.kubectl("apply", "-f", REPO / "examples")
            scene.await_site(INSTANCE, "downtown", timeout=60)
            yield from measure(scene)
