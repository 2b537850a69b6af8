"""What gateways cost gRPC and UDP."""

import re
import statistics
import tempfile
import time
from collections.abc import Iterator

from bench import Row, at_least, at_most
from bench.gateway import ROUTE, static_haproxy
from bench.real_nodes import bench_cluster, percentile
from harness.apps import example, load_apps
from harness.common import REPO, Json, eventually
from harness.datagrams import echo_service, exchange, steady_datagrams
from harness.edge import Edge, example_sites
from harness.network import HUB, Address

EMPTY_MESSAGE = bytes(5)


def address(pod: Json, port: int) -> Address:
    return pod["status"]["podIP"], port


def grpc(edge: Edge) -> Iterator[Row]:
    """The health check of a stock etcd, on eight connections with four calls each."""
    scene = edge.scene
    scene.create(example("etcd"))
    scene.await_site("etcd-u", "downtown", timeout=60)
    backend = "{}:{}".format(*address(scene.pods("etcd-u")[0], 2379))
    static = static_haproxy(edge, f"{backend} proto h2")

    with tempfile.NamedTemporaryFile(dir=REPO / "build") as body:
        body.write(EMPTY_MESSAGE)
        body.flush()

        def rate(to: Address) -> float:
            output = scene.cluster.hack(
                *["exec", "hub", "h2load", "-c8", "-m4", "-D2", "-d", body.name],
                *["-H", ":authority: etcd", "-H", "content-type: application/grpc"],
                *["-H", "te: trailers", "http://{}:{}/grpc.health.v1.Health/Check".format(*to)],
            )
            # A refusal has the status 200 too, but no message.
            assert " 0 failed" in output, output
            assert " 0B (0) data" not in output, output
            return float(re.findall(r"([\d.]+) req/s", output)[0])

        gateway = address(edge.agent("downtown"), 8000)
        pairs = [(rate(gateway), rate(address(static, 8080))) for _ in range(11)]
    scene.delete("edgeservices", "etcd")
    yield Row("grpc-calls-a-second", statistics.median(ours for ours, _ in pairs))
    yield Row("grpc-static-calls-a-second", statistics.median(theirs for _, theirs in pairs))
    yield at_least("grpc-over-static", statistics.median(a / b for a, b in pairs), 0.9)


def udp(edge: Edge) -> Iterator[Row]:
    edge.scene.create(echo_service(move={"drainSeconds": 1}))
    edge.scene.await_site("echo-u", "downtown", timeout=60)
    ways = {
        "direct": address(edge.scene.pods("echo-u")[0], 7000),
        "one-gateway": address(edge.agent("downtown"), 9000),
        "two-gateways": address(edge.agent("sunset"), 9000),
    }
    times: dict[str, list[float]] = {way: [] for way in ways}
    with edge.network.udp() as client:
        eventually(lambda: exchange(client, ways["two-gateways"]))
        time.sleep(5)
        for _ in range(5000):
            for way, to in ways.items():
                time.sleep(0.001)
                began = time.monotonic()
                assert exchange(client, to, bytes(200))
                times[way].append(1000 * (time.monotonic() - began))
        direct = percentile(times.pop("direct"), 99)
        yield Row("udp-direct-99th-percentile-ms", direct)
        for way, taken in times.items():
            yield at_most(f"udp-{way}-added-99th-percentile-ms", percentile(taken, 99) - direct, 1)

        with steady_datagrams(client, ways["two-gateways"]) as tally:
            for site in ROUTE * 3:
                edge.notify("u", site)
                tally.await_site(site)
                edge.scene.await_site("echo-u", site)
    yield Row("udp-datagrams-sent-in-nine-moves", len(tally.sent))
    yield at_most("udp-datagrams-lost-in-nine-moves", tally.lost(), 0)


def run() -> Iterator[Row]:
    with bench_cluster() as cluster, example_sites(cluster) as edge:
        load_apps(cluster)
        # h2load cannot choose its address, so the hub is the user.
        edge.add_user("u", identities={"ip": HUB})
        yield from grpc(edge)
        yield from udp(edge)
