"""What carrying state costs: the pause that a client sees, the time for a gigabyte, and memory."""

import random
import re
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from bench import Row, at_most
from bench.real_nodes import bench_cluster, percentile
from harness import objects
from harness.common import Json, eventually
from harness.edge import PREPARING, SITES, Edge, container, example_sites, notes
from harness.writers import Writer, audit, steady_writes

ROUTE = ["sunset", "airport", "downtown"]
MOVES = 51  # of each kind


def text(megabytes: int) -> bytes:
    """Records with random values, which compress to about half."""
    lines = (
        f'{{"id":"{random.getrandbits(64):x}","speed":{random.random():.3f},"state":"moving"}}'
        for _ in range(25_000)
    )
    return "\n".join(lines).encode()[:1_000_000].rpartition(b"\n")[0].ljust(1_000_000) * megabytes


def pauses(edge: Edge, name: str, *flags: str, **spec: object) -> list[float]:
    """For each move, the longest that any write took from the handover until the move was over."""
    service = notes(name, move={"drainSeconds": 1}, **spec)
    container(service)["command"] += flags
    edge.scene.create(service)
    edge.await_open("u", name)
    assert edge.ask("downtown", "u", name, text(1)).status == 204
    windows = []
    with steady_writes(edge, [Writer("u", name, site) for site in SITES], pause=0.01) as writes:
        for site in ROUTE * (MOVES // 3):
            began = time.time()
            edge.notify("u", site)
            time.sleep(3)  # Polling the API server would take the processor from the move.
            edge.scene.await_site(f"{name}-u", site)
            windows.append((began, time.time()))
    assert not [write for write in writes if write.error]
    assert audit(edge, writes) == []
    edge.scene.delete("edgeservices", name)
    return [
        max(w.ended - w.began for w in writes if began <= w.ended and w.began <= ended)
        for began, ended in windows
    ]


def final_copies(edge: Edge) -> list[float]:
    """The part of each pause before the write to the API server, by the agents' logs."""
    logs = (
        edge.system.kubectl("logs", edge.agent(site)["metadata"]["name"], "-c", "agent")
        for site in SITES
    )
    return [
        float(text) for text in re.findall(r'final copy made.*"seconds":"([\d.]+)"', "".join(logs))
    ]


def resident_megabytes(edge: Edge, site: str, field: str) -> float:
    pod = edge.agent(site)
    (status,) = [one for one in pod["status"]["containerStatuses"] if one["name"] == "agent"]
    node = ["exec", pod["spec"]["nodeName"]]
    tasks = edge.scene.cluster.hack(*node, "ctr", "-n", "k8s.io", "tasks", "list")
    pid = re.findall(status["containerID"].removeprefix("containerd://") + r"\s+(\d+)", tasks)[0]
    report = edge.scene.cluster.hack(*node, "cat", Path("/proc", pid, "status"))
    return int(re.findall(field + r":\s*(\d+)", report)[0]) * 1024 / 1e6


def gigabyte(edge: Edge) -> Iterator[Row]:
    """Both copy between the same two pods' hooks. A warning makes the agents copy and then wait."""
    edge.scene.create(notes("big"))
    edge.await_open("u", "big")
    for _ in range(20):
        assert edge.ask("downtown", "u", "big", text(50)).status == 204

    def at(site: str) -> Json:
        return next(pod for pod in edge.scene.pods("big-u") if objects.pinned_site(pod) == site)

    def copies(site: str) -> list[str]:
        log = edge.system.kubectl("logs", edge.agent(site)["metadata"]["name"], "-c", "agent")
        return re.findall(
            rf'first copy made","pod":"{at(site)["metadata"]["uid"]}","seconds":"([\d.]+)"', log
        )

    ours, plain = [], []
    for source, site in zip(["downtown", *ROUTE], ROUTE, strict=False):
        edge.notify("u", site, PREPARING)
        time.sleep(8)
        ours.append(float(eventually(lambda: copies(site))[0]))  # noqa: B023
        edge.notify("u", site, PREPARING)
        export, take = (f"http://{at(one)['status']['podIP']}:8081" for one in [source, site])
        curl = "curl -sf --noproxy '*'"
        pipe = f"{curl} {export}/export | {curl} -H Expect: -X POST -T - {take}/import"
        began = time.monotonic()
        edge.scene.cluster.hack("exec", at(site)["spec"]["nodeName"], "sh", "-c", pipe)
        plain.append(time.monotonic() - began)
        edge.notify("u", site)
        edge.scene.await_site("big-u", site, timeout=60)
    yield Row("gigabyte-seconds", statistics.median(ours))
    yield Row("gigabyte-curl-seconds", statistics.median(plain))
    yield at_most("gigabyte-over-curl", statistics.median(ours) / statistics.median(plain), 1.5)


def run() -> Iterator[Row]:
    with bench_cluster() as cluster, example_sites(cluster) as edge:
        edge.add_user("u")
        deltas, whole = pauses(edge, "deltas"), pauses(edge, "whole", "--no-deltas")
        yield Row("pause-with-deltas-median-ms", 1000 * statistics.median(deltas))
        yield Row("pause-without-deltas-median-ms", 1000 * statistics.median(whole))
        yield at_most("pause-99th-percentile-ms", 1000 * percentile(deltas + whole, 99), 50)
        copies = final_copies(edge)
        yield Row("final-copy-median-ms", 1000 * statistics.median(copies))
        yield Row("final-copy-99th-percentile-ms", 1000 * percentile(copies, 99))
        warm = pauses(edge, "warm", workloadKind="Pod", spares=1)
        yield Row("pause-with-spares-median-ms", 1000 * statistics.median(warm))
        yield at_most("pause-with-spares-99th-percentile-ms", 1000 * percentile(warm, 99), 50)

        def most(field: str) -> float:
            return max(resident_megabytes(edge, site, field) for site in SITES)

        yield at_most("agent-resident-megabytes", most("VmRSS"), 20)
        yield Row("agent-peak-with-a-megabyte-megabytes", most("VmHWM"))
        yield from gigabyte(edge)
        yield Row("agent-peak-with-a-gigabyte-megabytes", most("VmHWM"))
