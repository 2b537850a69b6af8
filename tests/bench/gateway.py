"""What the gateway and early warning do for the time from a handover to serving, and what the
gateway costs."""

import random
import re
import statistics
import time
from collections.abc import Iterator

from bench import Row, at_least, at_most
from bench.real_nodes import bench_cluster, first_answer, percentile
from harness import objects
from harness.common import Json, eventually
from harness.edge import COMPLETED, NODES, PREPARING, Edge, container, example_sites, notes

ROUTE = ["sunset", "airport", "downtown"]  # It ends where it starts.
WARNING_SECONDS = 3
DELAY_MILLISECONDS = 20

# What somebody would write by hand for one backend, on one thread like the gateway.
STATIC = """
global
  nbthread 1
  maxconn 1000
defaults
  mode http
  timeout connect 3s
  timeout client 1m
  timeout server 1m
listen only
  bind :8080
  {rules}
"""


def time_move(edge: Edge, site: str, warned: bool) -> float:
    """From posting the completion to the first answer that the new site's gateway gets there."""
    time.sleep(random.uniform(0, 1))
    if warned:
        edge.notify("u", site, PREPARING)
        time.sleep(WARNING_SECONDS)
    seconds = first_answer(
        lambda: edge.ask(site, "u", "web").text.strip().endswith(site),
        lambda: edge.notify("u", site, COMPLETED),
    )
    edge.scene.await_site("web-u", site)
    return seconds


def early_warning(edge: Edge) -> Iterator[Row]:
    edge.scene.create(objects.service(gateway={}, move={"drainSeconds": 1}))
    edge.await_open("u", "web")
    warned = [time_move(edge, site, warned=True) for site in ROUTE * 5]
    yield Row("warned-completion-to-serving-median-ms", 1000 * statistics.median(warned))
    yield at_most("warned-completion-to-serving-worst-ms", 1000 * percentile(warned, 100), 100)
    with edge.network.delayed(DELAY_MILLISECONDS):
        for name in ["unwarned", "warned"]:
            times = [time_move(edge, site, name == "warned") for site in ROUTE * 3]
            yield Row(f"served-from-afar-{name}-median-ms", 1000 * statistics.median(times))


def haproxy_pod(rules: str) -> Json:
    pod = objects.template()
    main = pod["spec"]["containers"][0]
    main["image"] = container(notes())["image"]
    main["env"] = [{"name": "CONFIG", "value": STATIC.format(rules=rules)}]
    main["command"] = ["sh", "-c", 'echo "$CONFIG" > /tmp/cfg && exec haproxy -db -f /tmp/cfg']
    # The same share of the processor as the gateway's pod.
    main["resources"]["requests"]["cpu"] = "300m"
    return pod


def static_haproxy(edge: Edge, server: str) -> Json:
    """Starts one beside the gateway at downtown, and returns its pod."""
    static = haproxy_pod(f"option forwardfor\n  http-reuse always\n  server only {server}")
    static["spec"]["nodeName"] = NODES["downtown"]
    edge.scene.create(objects.workload("static", pod=static))
    eventually(lambda: objects.is_ready(edge.scene.pods("static")[0]))
    return edge.scene.pods("static")[0]


def throughput(edge: Edge) -> Iterator[Row]:
    scene = edge.scene
    scene.create(
        objects.service(
            "fast",
            gateway={},
            template=haproxy_pod(
                "http-request return status 200 content-type text/plain string ok"
            ),
        )
    )
    scene.await_site("fast-u", "downtown")
    backend = scene.pods("fast-u")[0]["status"]["podIP"]
    static = static_haproxy(edge, f"{backend}:8080")
    # wrk cannot choose its address, so the hub is a user.
    scene.patch("mobileusers", "u", spec={"identities": {"ip": "10.88.0.1"}})
    time.sleep(2)

    def rate(pod: Json, port: int) -> float:
        url = f"http://{pod['status']['podIP']}:{port}/"
        output = scene.cluster.hack(
            "exec", "hub", "wrk", "-t1", "-c32", "-d3s", "-H", "Host: fast", url
        )
        assert "Non-2xx" not in output, output
        return float(re.findall(r"Requests/sec:\s*(\S+)", output)[0])

    pairs = [(rate(edge.agent("downtown"), 8000), rate(static, 8080)) for _ in range(11)]
    yield Row("requests-a-second", statistics.median(ours for ours, _ in pairs))
    yield Row("static-requests-a-second", statistics.median(theirs for _, theirs in pairs))
    yield at_least(
        "throughput-over-static", statistics.median(ours / theirs for ours, theirs in pairs), 0.9
    )


def run() -> Iterator[Row]:
    with bench_cluster() as cluster, example_sites(cluster) as edge:
        edge.add_user("u")
        yield from early_warning(edge)
        yield from throughput(edge)
