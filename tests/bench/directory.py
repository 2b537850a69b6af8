"""What moving a directory costs: time beside rsync, the pause, and the launcher's memory."""

import re
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from bench import Row, at_most
from bench.real_nodes import bench_cluster
from harness import objects
from harness.common import REPO, Json, eventually
from harness.edge import NODES, PREPARING, Edge, container, example_sites

ROUTE = ["sunset", "airport", "downtown"]
# It starts and stops in milliseconds, and changes 1 MB as it stops: some of each large file.
SERVER = """
save() {
  for file in /data/large*; do
    [ ! -f $file ] || dd if=/dev/urandom of=$file bs=250000 count=1 seek=500 conv=notrunc
  done
  exit
}
trap save TERM
echo $SITE >/tmp/index.html
httpd -f -p 8080 -h /tmp & wait
"""
CONTENTS = {
    "large-files": "for n in 1 2 3 4; do head -c 250000000 /dev/urandom >/data/large$n; done",
    "small-files": "for n in $(seq 100); do mkdir /data/$n; "
    "head -c 1500000 /dev/urandom | base64 -w 2000 | "
    "awk -v folder=/data/$n/ '{ file = folder NR; print >file; close(file) }'; done",
}


def pod_at(edge: Edge, name: str, site: str) -> Json:
    return next(pod for pod in edge.scene.pods(f"{name}-u") if objects.pinned_site(pod) == site)


def volume(pod: Json, name: str) -> str:
    return f"/var/lib/kubelet/pods/{pod['metadata']['uid']}/volumes/kubernetes.io~empty-dir/{name}"


def rsync_seconds(edge: Edge, pod: Json, site: str) -> float:
    """From a daemon on the pod's node, without encryption, into a folder beside the site's pods."""
    cluster, into = edge.scene.cluster, "/var/lib/kubelet/rsync"
    with tempfile.NamedTemporaryFile("w", dir=REPO / "build") as config:
        config.write(f"[data]\npath = {volume(pod, 'edgeroam-state')}\nuid = 0\ngid = 0\n")
        config.flush()
        daemon = f"EXEC:rsync --daemon --config={Path(config.name)},nofork"
        once = ["exec", pod["spec"]["nodeName"], "socat", "TCP-LISTEN:873,reuseaddr", daemon]
        with subprocess.Popen([str(REPO / "hack/cluster"), *once], env=cluster.env):
            time.sleep(1)
            began = time.monotonic()
            source = f"rsync://{pod['status']['hostIP']}/data/"
            cluster.hack("exec", NODES[site], "rsync", "-aHS", source, into)
            seconds = time.monotonic() - began
    cluster.hack("exec", NODES[site], "rm", "-r", into)
    return seconds


def first_copy_seconds(edge: Edge, name: str, site: str) -> float:
    """A warning makes the agents copy and then wait."""

    def logged() -> list[str]:
        edge.notify("u", site, PREPARING)
        time.sleep(2)
        log = edge.system.kubectl("logs", edge.agent(site)["metadata"]["name"], "-c", "agent")
        uid = pod_at(edge, name, site)["metadata"]["uid"]
        return re.findall(rf'first copy made","pod":"{uid}","seconds":"([\d.]+)"', log)

    return float(eventually(logged, 120)[0])


def pause_seconds(edge: Edge, name: str, site: str) -> float:
    """The longest request from the handover until the new site answers."""
    threading.Timer(0.2, edge.notify, ["u", site]).start()
    longest, deadline = 0.0, time.monotonic() + 60
    while (began := time.monotonic()) < deadline:
        reply = edge.ask(site, "u", name)
        assert reply.status == 200, reply
        longest = max(longest, time.monotonic() - began)
        if reply.text.strip() == site:
            return longest
        time.sleep(0.01)
    raise TimeoutError("no answer from the new site")


def inside(edge: Edge, pod: Json, script: str) -> str:
    return edge.scene.kubectl("exec", pod["metadata"]["name"], "--", "sh", "-c", script)


def peak_megabytes(edge: Edge, pod: Json) -> float:
    return int(inside(edge, pod, "grep VmHWM /proc/1/status").split()[1]) * 1024 / 1e6


def moves(edge: Edge, name: str) -> Iterator[Row]:
    service = objects.service(name, gateway={}, state={"directory": {"path": "/data"}})
    service["spec"]["move"] = {"drainSeconds": 5}  # in which the source's memory is read
    service["spec"]["template"]["spec"]["terminationGracePeriodSeconds"] = 10
    container(service)["command"] = ["sh", "-c", SERVER]
    container(service)["resources"] = {"requests": {"cpu": "100m"}}
    edge.scene.create(service)
    edge.await_open("u", name)
    inside(edge, pod_at(edge, name, "downtown"), CONTENTS[name])
    ours, theirs, pauses, peaks = [], [], [], []
    for source, site in zip(["downtown", *ROUTE], ROUTE, strict=False):
        pod = pod_at(edge, name, source)
        inside(edge, pod, "sync")
        theirs.append(rsync_seconds(edge, pod, site))
        inside(edge, pod, "sync")
        ours.append(first_copy_seconds(edge, name, site))
        pauses.append(pause_seconds(edge, name, site))
        peaks += [peak_megabytes(edge, one) for one in [pod, pod_at(edge, name, site)]]
        edge.scene.await_site(f"{name}-u", site, timeout=90)
    edge.scene.delete("edgeservices", name)
    yield Row(f"{name}-seconds", statistics.median(ours))
    yield Row(f"{name}-rsync-seconds", statistics.median(theirs))
    yield at_most(f"{name}-over-rsync", statistics.median(ours) / statistics.median(theirs), 1.5)
    pause = f"{name}-longest-pause-seconds", max(pauses)
    yield at_most(*pause, 1) if name == "large-files" else Row(*pause)
    yield at_most(f"{name}-launcher-peak-megabytes", max(peaks), 20)


def run() -> Iterator[Row]:
    with bench_cluster() as cluster, example_sites(cluster) as edge:
        edge.add_user("u")
        for name in CONTENTS:
            yield from moves(edge, name)
