"""The routes and metrics of an operator and an agent that run, on a light cluster.

Many series exist only after their first event, so the two are first given one of each.
"""

import http.server
import json
import re
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import agent_process as agent
from harness import objects
from harness.common import BIN, Json, eventually
from harness.core import mobile_core
from harness.edge import cell_change
from harness.network import HUB, Network, exchange, join_network
from harness.operator_process import OperatorProcess
from harness.scene import Scene
from released.compare import Surface

PROBES = ["/healthz", "/readyz", "/metrics"]
USER_ADDRESS = "192.0.2.10"


def metric_surface(text: str) -> Surface:
    surface: Surface = {}
    for name, kind in re.findall(r"^# TYPE (\S+) (\S+)$", text, re.MULTILINE):
        series = re.findall(rf"^{name}(?:_bucket)?\{{(.*)\}}", text, re.MULTILINE)
        labels = {label for one in series for label in re.findall(r'(\w+)="[^"]*"', one)}
        surface[name] = {"kind": kind, "labels": sorted(labels)}
    return surface


def _paths_in(answer: object, path: str = "") -> set[str]:
    """Of an answer's fields. A key that is no word, as in a map by name, is given as `*`."""
    if isinstance(answer, list):
        return {one for item in answer for one in _paths_in(item, path + "[]")}
    if not isinstance(answer, dict):
        return set()
    names = {
        f"{path}.{key if re.fullmatch('[a-zA-Z]{2,}', key) else '*'}": value
        for key, value in answer.items()
    }
    return {*names, *(one for name, value in names.items() for one in _paths_in(value, name))}


@dataclass
class Programs:
    scene: Scene
    operator: OperatorProcess
    network: Network
    agent_files: Path

    def metrics(self) -> Surface:
        agents = self.network.request(agent.PROBES, "/metrics").text
        return metric_surface(self.operator.metrics() + agents)

    def routes(self) -> Surface:
        return self._operator_routes() | self._agent_routes()

    def _operator_routes(self) -> Surface:
        operator, service = self.operator, f"{self.scene.namespace}/web"
        queued = f"{self.scene.namespace}/queued"
        events = [{"user": "u", "cell": "b"}, {"user": "nobody", "cell": "b"}]
        loads = {"service": queued, "site": "b", "backlog": 1}
        calls: list[tuple[str, str, str, object]] = [
            ("POST", "handovers", operator.token, events),
            ("POST", "loads", operator.token, loads),
            ("GET", "routes", operator.token, None),
            ("GET", "unknown", operator.token, None),
            ("POST", "positions", operator.token, {"namespace": self.scene.namespace}),
            ("POST", "explain", operator.token, {"service": service, "user": "u"}),
            ("POST", "agent/watch", operator.agent_token, {}),
            ("POST", "agent/handovers", operator.agent_token, events),
            ("POST", "agent/loads", operator.agent_token, loads),
            ("POST", "agent/links", operator.agent_token, {"site": "a", "links": {"b": 5}}),
            ("POST", "agent/custody", operator.agent_token, {"instance": f"{service}/u"}),
            # Only another replica has the token. A route that is gone answers 404, and not 401.
            ("POST", "replica/follow", "", {}),
            ("POST", "replica/positions", "", {}),
        ]
        surface: Surface = {}
        for method, route, token, body in calls:
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            reply = operator.request(method, route, json=body, headers=headers)
            traits: Json = {"status": reply.status_code}
            if reply.ok:
                answer = json.JSONDecoder().raw_decode(reply.text)[0]
                traits["answer"] = sorted(_paths_in(answer))
                traits |= {key: answer[key] for key in answer.keys() & {"accepted"}}
            surface[f"operator {method} /v1/{route}"] = traits
        for port, url in [("ingest", operator.url), ("probes", operator.probe_url)]:
            for path in PROBES:
                status = operator.session.get(url + path).status_code
                surface[f"operator GET {path} on {port}"] = {"status": status}
        return surface

    def notify(self, path: str, **headers: str) -> int:
        body = json.dumps(cell_change("192.0.2.99", "downtown")).encode()
        return self.network.request(agent.FEEDS, path, body, "127.0.0.1", **headers).status

    def _agent_routes(self) -> Surface:
        """Without HAProxy it is not ready, and it has no order for this transfer."""
        token = (self.agent_files / "feed-token").read_text()
        statuses = {
            **{f"GET {path}": self.network.request(agent.PROBES, path).status for path in PROBES},
            "POST /feeds/NAME/TOKEN": self.notify(f"/feeds/default/{token}"),
            "POST /feeds/NAME": self.notify("/feeds/default", Authorization=f"Bearer {token}"),
            "GET /v1/state": self._as_peer("/v1/state?instance=a/b/c&epoch=1&heir=d"),
        }
        return {f"agent {route}": {"status": status} for route, status in statuses.items()}

    def _as_peer(self, path: str) -> int:
        tls = ssl.create_default_context(cafile=self.agent_files / "ca.crt")
        tls.load_cert_chain(self.agent_files / "tls.crt", self.agent_files / "tls.key")
        with closing(self.network.http(agent.STATE)) as connection:
            connection.sock = tls.wrap_socket(
                connection.sock, server_hostname="peer.agent.edgeroam"
            )
            return exchange(connection, path).status


class _Hooks(http.server.BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: 5\r\n\r\nstate")

    def do_POST(self) -> None:
        while "Transfer-Encoding" in self.headers and self.rfile.readline() not in (b"0\r\n", b""):
            pass
        self.wfile.write(b"HTTP/1.0 204 No Content\r\n\r\n")


@contextmanager
def _state_hooks(network: Network) -> Iterator[int]:
    """Stands in for the application in every pod. Yields its port on the hub."""
    with http.server.ThreadingHTTPServer(("", 0), _Hooks, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = network.new_socket()
        server.socket.bind((HUB, 0))
        server.socket.listen(socket.SOMAXCONN)
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.socket.getsockname()[1]
        finally:
            server.shutdown()


def _move_and_fail(scene: Scene, operator: OperatorProcess) -> None:
    scene.create(objects.service(allowedSites=["a", "b"], gateway={}))
    scene.create(objects.policy("queues", algorithm="backpressure", slotSeconds=1))
    scene.create(objects.service("queued", mode="Shared", policy="queues", allowedSites=["b"]))
    scene.await_site("web-u", "a")
    operator.handover("u", "b")
    scene.await_site("web-u", "b")
    scene.await_site("queued", "b")
    eventually(lambda: operator.routes(f"{scene.namespace}/queued")["backends"])
    scene.create(objects.migration("nowhere", "nowhere", "queued"))
    scene.await_phase("nowhere", "Failed")


def _transfer_state(scene: Scene, hook_port: int) -> None:
    """An edit has the agent copy the state from one pod of its node to another."""
    hooks = {"port": hook_port, "export": "/export", "import": "/import"}
    state: Json = {"state": {"hooks": hooks}, "gateway": {}, "allowedSites": ["c"]}
    scene.create(objects.service("notes", **state))

    def run_next_pod() -> None:
        def waiting() -> list[Json]:
            pods = scene.pods("notes-u")
            return [p for p in pods if p["spec"].get("nodeName") and "podIP" not in p["status"]]

        agent.run_pod(scene, eventually(waiting)[0]["metadata"]["name"], HUB)

    run_next_pod()
    eventually(lambda: "has-state" in str(scene.pods("notes-u")[0]["status"]))
    scene.patch("edgeservices", "notes", spec={"template": objects.template(cpu="20m")})
    run_next_pod()


@contextmanager
def busy_programs(
    scene: Scene, operator: OperatorProcess, scratch: Path, programs: Path = BIN
) -> Iterator[Programs]:
    for name, km in [("a", 0), ("b", 20), ("c", 40)]:
        site = objects.site(name, km, capacity={"instances": 9})
        scene.create(objects.node(name, manual=name == "c"), site)
    eventually(lambda: not any(node["spec"].get("taints") for node in scene.items("nodes")))
    for name in "abc":
        scene.await_reason("edgesites", name, "Available")
    scene.create(objects.user("u", cell="a", identities={"ip": USER_ADDRESS}))
    _move_and_fail(scene, operator)
    with (
        join_network(scene.cluster) as network,
        mobile_core(network) as core,
        _state_hooks(network) as hook_port,
        agent.agents_pod(scene.cluster, "c-node"),
    ):
        feeds = scratch / "feeds.json"
        feeds.write_text(json.dumps([{"name": "nef", "api": "amf", "url": f"{core.url}/amf/v1"}]))
        flags = ["--node=c-node", f"--feeds-file={feeds}"]
        with agent.agent_process(
            scene.cluster, network, operator, scratch, *flags, programs=programs
        ):
            running = Programs(scene, operator, network, scratch)
            running.notify("/feeds/default/" + (scratch / "feed-token").read_text())
            _transfer_state(scene, hook_port)
            yield running
