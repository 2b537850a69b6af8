"""Three sites on real nodes, with their agents and gateways as the chart installs them."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import yaml

from harness import objects
from harness.cluster import OPERATOR_NAMESPACE, Api, Cluster
from harness.common import REPO, Json, eventually, sum_of_series
from harness.network import Address, Network, Reply, join_network
from harness.real_nodes import label_nodes
from harness.scene import Scene, fresh_scene

NODES = {"downtown": "node1", "sunset": "node2", "airport": "node3"}
SITES = list(NODES)
CELLS = {"downtown": "00A1B01", "sunset": "00A1D03", "airport": "00A1C02"}
PREPARING, COMPLETED, CANCELLED = 1, 3, 5
TRUSTED = "198.51.100.1"
BALANCER = "203.0.113.1"  # It has to speak the PROXY protocol.

ECHO = 'echo "$SITE"; cat'
# The key and its answer are those of RFC 6455.
UPGRADE = r"""
while read -r line && [ ${#line} -gt 1 ]; do :; done
printf 'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n'
printf 'Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n\r\n'
cat
"""
WEBSOCKET = (
    b"GET / HTTP/1.1\r\nHost: socket\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
    b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n"
)
SLOW = r"""
read -r _ path _ || exit
while read -r line && [ ${#line} -gt 1 ]; do :; done
sleep "0${path#/}"
printf 'HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n'
"""

# The operator stays out of the way of faults at the other two sites. Links are not measured,
# because all nodes are on one machine, and no move would pay.
VALUES = {
    "nodeSelector": {"kubernetes.io/hostname": NODES["sunset"]},
    "agent": {
        "service": {"type": "NodePort"},
        "links": {"sites": 0},
        "maxUnavailable": "100%",
        "gateway": {"trustedNetworks": ["198.51.100.0/24"]},
    },
}
FLAGS = [f"--set-json={key}={json.dumps(value)}" for key, value in VALUES.items()]


def install(cluster: Cluster, **agent: object) -> None:
    """Returns once every agent runs with these values."""
    agent = {"gateway.proxyProtocolNetworks": [BALANCER], **agent}
    flags = [f"--set-json=agent.{key}={json.dumps(value)}" for key, value in agent.items()]
    cluster.install("--reset-values", *FLAGS, *flags)
    await_rollout(cluster)


def await_rollout(cluster: Cluster) -> None:
    system = Api(cluster, OPERATOR_NAMESPACE)
    for workload in ["deployment/edgeroam", "daemonset/edgeroam-agent"]:
        system.kubectl("rollout", "status", workload, "--timeout=120s")

    def agents_left() -> list[Json]:
        pods = system.items("pods", "app.kubernetes.io/component=agent")
        return [pod for pod in pods if "deletionTimestamp" in pod["metadata"]]

    eventually(lambda: not agents_left(), 120)


def cell_change(address: str, site: str, status: int = COMPLETED) -> Json:
    """As in ETSI GS MEC 012, version 2."""
    plmn = {"mcc": "001", "mnc": "01"}
    seconds, nanoseconds = divmod(time.time_ns(), 10**9)
    return {
        "notificationType": "CellChangeNotification",
        "timeStamp": {"seconds": seconds, "nanoSeconds": nanoseconds},
        "associateId": [{"type": 1, "value": address}],
        "srcEcgi": {"plmn": plmn, "cellId": "0000001"},
        "trgEcgi": [{"plmn": plmn, "cellId": CELLS[site]}],
        "hoStatus": status,
    }


def notes(name: str = "notes", **spec: Any) -> Json:
    """The stateful example, as a Deployment unless `spec` says otherwise."""
    manifest: Json = yaml.safe_load((REPO / "examples/notes/notes.yaml").read_text())
    manifest["metadata"]["name"] = name
    del manifest["spec"]["workloadKind"], manifest["spec"]["spares"]
    manifest["spec"] |= {"move": {"drainSeconds": 0}, **spec}
    return manifest


def script(name: str, text: str, **gateway: Any) -> Json:
    """It runs the script for each connection."""
    service = objects.service(name, gateway=gateway)
    container(service)["command"] = ["nc", "-ll", "-p", "8080", "-e", "sh", "-c", text]
    return service


def slow(name: str = "slow", **gateway: Any) -> Json:
    """It answers a request for /N after N seconds."""
    return script(name, SLOW, **gateway)


def container(service: Json) -> Json:
    first: Json = service["spec"]["template"]["spec"]["containers"][0]
    return first


class Edge:
    def __init__(self, scene: Scene, network: Network) -> None:
        self.scene = scene
        self.network = network
        self.system = Api(scene.cluster, OPERATOR_NAMESPACE)
        self.feed_token = scene.cluster.secret("edgeroam-agent", "feed-token")
        ports = self.system.get("services", "edgeroam-agent")["spec"]["ports"]
        if "edgeroam-udp" in self.system.names("services"):  # 0.1.0 has none
            udp = self.system.get("services", "edgeroam-udp")
            ports += [port for port in udp["spec"]["ports"] if "nodePort" in port]
        self._ports = {port["name"]: port["nodePort"] for port in ports}
        self._addresses: dict[str, str] = {}

    def port(self, site: str, name: str = "http") -> Address:
        return f"10.88.0.{10 + int(NODES[site].removeprefix('node'))}", self._ports[name]

    def add_user(
        self, name: str, site: str = "downtown", labels: dict[str, str] | None = None, **spec: Any
    ) -> None:
        self._addresses[name] = f"192.0.2.{len(self._addresses) + 10}"
        identities = {"ip": self._addresses[name], **spec.pop("identities", {})}
        self._addresses[name] = identities["ip"]
        self.scene.create(
            objects.user(name, labels, cell=f"{site}-1", identities=identities, **spec)
        )

    def address(self, user: str) -> str:
        return self._addresses[user]

    def notify(self, user: str, site: str, status: int = COMPLETED, via: str = "") -> None:
        body = json.dumps(cell_change(self.address(user), site, status)).encode()
        reply = self.network.request(
            self.port(via or site, "feeds"), f"/feeds/default/{self.feed_token}", body
        )
        assert reply.status == 204, reply

    def ask(
        self, site: str, user: str, service: str, body: bytes | None = None, **headers: str
    ) -> Reply:
        return self.network.request(
            self.port(site), "/", body, self.address(user), Host=service, **headers
        )

    def await_open(self, user: str, service: str) -> None:
        for site in SITES:
            eventually(lambda at=site: self.ask(at, user, service).status == 200)  # type: ignore[misc]

    def agent(self, site: str) -> Json:
        pods = self.system.items("pods", "app.kubernetes.io/component=agent")
        on_node = [pod for pod in pods if pod["spec"].get("nodeName") == NODES[site]]
        return sorted(on_node, key=lambda pod: "deletionTimestamp" in pod["metadata"])[0]

    def operator(self) -> Json:
        """The leader."""
        return eventually(
            lambda: self.system.get(
                "pods", self.system.get("leases", "edgeroam")["spec"]["holderIdentity"] or "none"
            )
        )

    def operator_get(self, route: str) -> Json:
        session = self.scene.cluster.session()
        session.headers["Edgeroam-Token"] = self.scene.cluster.secret("edgeroam-token", "token")
        answer: Json = session.get(
            self.system.url("services", f"https:edgeroam:ingest/proxy/v1/{route}")
        ).json()
        return answer

    def metric(self, site: str, name: str, **labels: str) -> float:
        text = self.network.request((self.agent(site)["status"]["podIP"], 8080), "/metrics").text
        return sum_of_series(text, f"edgeroam_agent_{name}", labels)

    def on_container(self, pod: Json, name: str, *command: str) -> str:
        """Runs `ctr tasks COMMAND... ID` on the pod's node."""
        (status,) = [one for one in pod["status"]["containerStatuses"] if one["name"] == name]
        task = status["containerID"].removeprefix("containerd://")
        return self.scene.cluster.hack(
            "exec", pod["spec"]["nodeName"], "ctr", "-n", "k8s.io", "tasks", *command, task
        )

    def kill(self, pod: Json, name: str) -> None:
        self.on_container(pod, name, "kill", "--all", "--signal", "KILL")

    def await_system(self) -> None:
        eventually(
            lambda: (
                [
                    objects.is_ready(pod) and "deletionTimestamp" not in pod["metadata"]
                    for pod in self.system.items("pods")
                ]
                == [True] * 5
            ),
            90,
        )


def add_example_sites(scene: Scene) -> None:
    """The sites of examples/sites.yaml, without quotas."""
    label_nodes(scene, SITES)
    for site in yaml.safe_load_all((REPO / "examples/sites.yaml").read_text()):
        del site["spec"]["capacity"]
        scene.create(site)


@contextmanager
def example_sites(cluster: Cluster) -> Iterator[Edge]:
    with fresh_scene(cluster, simulated=False) as scene, join_network(cluster) as network:
        add_example_sites(scene)
        yield Edge(scene, network)
