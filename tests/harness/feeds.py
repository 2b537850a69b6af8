"""An agent's feeds on a light cluster, with the real operator, and the servers that they call."""

import http.server
import json
import re
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml

from harness import agent_process as agent
from harness import objects
from harness.common import REPO, Json, eventually, run, sum_of_series
from harness.hub_process import HubProcess, hub_process
from harness.network import HUB, Network, Reply, join_network
from harness.operator_process import OperatorProcess
from harness.scene import Scene

TOOLS = Path(run(REPO / "hack/tools", "path").strip())
# The sites lie 20 km apart, from south to north. Each has a radio cell and an access point.
SITES = {"a": 0.0, "b": 20.0, "c": 40.0}
CELLS = {site: f"001-01-00000000{site}" for site in SITES}
POINTS = {site: f"02-00-00-00-0{site.upper()}-00" for site in SITES}
BROKER = 1883


def latitude_of(site: str) -> float:
    return (SITES[site] + 0.1) / 111.2


def example(words: str, page: str = "feeds.md") -> Json:
    """The one block of YAML in the manual that has these words."""
    blocks = re.findall(r"```yaml\n(.*?)```", (REPO / "docs" / page).read_text(), re.DOTALL)
    (block,) = [block for block in blocks if words in block]
    document: Json = yaml.safe_load(block)
    return document


def example_feed(words: str, **changes: object) -> Json:
    feed: Json = example(words)["agent"]["feeds"][0]
    return feed | changes


class Rig:
    def __init__(
        self,
        scene: Scene,
        operator: OperatorProcess,
        network: Network,
        folder: Path,
        stack: ExitStack,
    ) -> None:
        self.scene = scene
        self.operator = operator
        self.network = network
        self.folder = folder
        self._stack = stack

    def start(self, *feeds: Json, flags: tuple[str, ...] = (), **secrets: dict[str, str]) -> None:
        """Starts the agent. Each of `secrets` is that of the feed of its name."""
        for name, keys in secrets.items():
            self.write_secret(name, keys)
        (self.folder / "feeds.json").write_text(json.dumps(feeds))
        own = [
            "--node=c-node",
            f"--feeds-file={self.folder}/feeds.json",
            f"--feed-secrets-dir={self.folder}",
        ]
        self.agent = self._stack.enter_context(
            agent.agent_process(
                self.scene.cluster, self.network, self.operator, self.folder, *own, *flags
            )
        )
        self.token = (self.folder / "feed-token").read_text()

    def write_secret(self, feed: str, keys: dict[str, str]) -> None:
        (self.folder / feed).mkdir(exist_ok=True)
        for key, value in keys.items():
            (self.folder / feed / key).write_text(value)

    def add_users(self, **users: Json) -> None:
        """Each by its name and identities."""
        for name, identities in users.items():
            self.scene.create(objects.user(name, identities=identities))
        for name in users:
            self.scene.await_reason("mobileusers", name, "NotSeen", "Seen")

    def cells(self) -> dict[str, str]:
        """By user, as the operator knows them now."""
        request = {"namespace": self.scene.namespace}
        users = self.operator.request("POST", "positions", json=request).json()["users"]
        return {one["user"].partition("/")[2]: one["cell"] for one in users}

    def await_cell(self, user: str, cell: str) -> None:
        eventually(lambda: self.cells()[user] == cell)

    def post(self, body: object, path: str = "", **headers: str) -> Reply:
        text = body if isinstance(body, str) else json.dumps(body)
        path = path or f"/feeds/default/{self.token}"
        return self.network.request(agent.FEEDS, path, text.encode(), "127.0.0.1", **headers)

    def metrics(self) -> str:
        return self.network.request(agent.PROBES, "/metrics").text

    def metric(self, name: str, **labels: str) -> float:
        return sum_of_series(self.metrics(), f"edgeroam_agent_{name}", labels)

    def await_status(self, feed: str, status: str, reason: str = "") -> None:
        pattern = rf'feed_status\{{feed="{feed}",reason="[^"]*{reason}[^"]*",status="{status}"'
        try:
            eventually(lambda: re.search(pattern, self.metrics()))
        except TimeoutError as error:
            raise TimeoutError(re.findall(".*feed_status.*", self.metrics())) from error

    def on_hub(self, *command: object, stdin: str = "") -> str:
        return self.scene.cluster.run(REPO / "hack/cluster", "exec", "hub", *command, stdin=stdin)

    def run_on_hub(self, name: str, port: tuple[str, int], *command: object) -> HubProcess:
        log = self.folder / f"{name}.log"
        process = self._stack.enter_context(hub_process(self.scene.cluster, log, *command))
        process.await_port(self.network, port)
        return process

    def start_broker(self, *settings: str) -> HubProcess:
        """Anybody may publish at its first port. `settings` may add another."""
        lines = [
            "user root",
            "per_listener_settings true",
            f"listener {BROKER} {HUB}",
            "allow_anonymous true",
        ]
        (config := self.folder / "mosquitto.conf").write_text("\n".join([*lines, *settings, ""]))
        return self.run_on_hub("mosquitto", (HUB, BROKER), TOOLS / "mosquitto", "-c", config)

    def publish(self, topic: str, body: object, *flags: str) -> None:
        text = body if isinstance(body, str) else json.dumps(body)
        self.on_hub("mosquitto_pub", "-h", HUB, "-q", 1, "-t", topic, "-s", *flags, stdin=text)

    def serve(self, answer: Callable[[str, str], tuple[int, bytes]]) -> str:
        """Answers each GET by its path and its Authorization. Returns the server's address."""

        class Handler(http.server.BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"
            disable_nagle_algorithm = True

            def do_GET(self) -> None:
                status, body = answer(self.path, self.headers.get("Authorization", ""))
                head = f"HTTP/1.1 {status} -\r\nContent-Length: {len(body)}\r\n\r\n"
                self.wfile.write(head.encode() + body)

        def talk(connection: socket.socket) -> None:
            no_server: Any = None
            with connection, suppress(OSError):
                Handler(connection, ("", 0), no_server)

        def accept() -> None:
            with suppress(OSError):
                while True:
                    threading.Thread(target=talk, args=(listener.accept()[0],), daemon=True).start()

        listener = self._stack.enter_context(self.network.new_socket())
        listener.bind((HUB, 0))
        listener.listen()
        self._stack.callback(listener.shutdown, socket.SHUT_RDWR)
        threading.Thread(target=accept, daemon=True).start()
        return f"http://{HUB}:{listener.getsockname()[1]}"


@contextmanager
def feed_rig(scene: Scene, operator: OperatorProcess, scratch: Path) -> Iterator[Rig]:
    for name, km in SITES.items():
        point = POINTS[name].lower().replace("-", ":")
        site = objects.site(name, km, cells=[name, CELLS[name], point])
        scene.create(objects.node(name, manual=True), site)
    eventually(lambda: all("status" in site for site in scene.items("edgesites")))
    (folder := scratch / "agent").mkdir()
    with (
        join_network(scene.cluster) as network,
        agent.agents_pod(scene.cluster, "c-node"),
        ExitStack() as stack,
    ):
        yield Rig(scene, operator, network, folder, stack)
