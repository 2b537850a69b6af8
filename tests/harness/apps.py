"""The stock applications of examples/apps, written to by their own clients."""

import itertools
import os
import select
import socket
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import yaml

from harness.cluster import Cluster
from harness.common import REPO, Json, eventually, run
from harness.edge import Edge
from harness.network import Address

PASSWORD = "for-the-tests"


def load_apps(cluster: Cluster) -> None:
    """Only the clusters that need this image get it, because it is large."""
    cluster.hack("load", run(REPO / "hack/image", "apps").strip())


def example(name: str, **spec: Any) -> Json:
    """A field that is given as None is left out."""
    manifest: Json = yaml.safe_load((REPO / f"examples/apps/{name}.yaml").read_text())
    merged = manifest["spec"] | {"move": {"drainSeconds": 0}} | spec
    manifest["spec"] = {key: value for key, value in merged.items() if value is not None}
    return manifest


@dataclass
class Route:
    """Where a client runs, and what it connects to from there."""

    address: Address
    prefix: list[str] = field(default_factory=list)
    env: dict[str, str] = field(default_factory=lambda: dict(os.environ))


def through_service(edge: Edge, instance: str) -> Route:
    service = eventually(lambda: edge.scene.get("services", instance))["spec"]
    address = service["clusterIP"], service["ports"][0]["port"]
    return Route(address, [str(REPO / "hack/cluster"), "exec", "node2"], edge.scene.cluster.env)


@contextmanager
def through_gateway(edge: Edge, user: str, port: str) -> Iterator[Route]:
    """A port on loopback, whose connections reach a gateway from the user's address."""
    gateway = edge.port("sunset", port)

    def relay(client: socket.socket) -> None:
        with client, suppress(OSError), edge.network.connect(gateway, edge.address(user)) as server:
            other = {client: server, server: client}
            while server in other:
                for end in select.select(list(other), [], [])[0]:
                    if data := end.recv(65536):
                        other[end].sendall(data)
                    else:
                        other.pop(end).shutdown(socket.SHUT_WR)

    def accept(listener: socket.socket) -> None:
        with suppress(OSError):
            while True:
                threading.Thread(target=relay, args=[listener.accept()[0]], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, args=[listener], daemon=True).start()
        try:
            yield Route(listener.getsockname())
        finally:
            listener.shutdown(socket.SHUT_RDWR)


class Client:
    """It stores numbers. The server answers each write with its number, once that is committed."""

    WRITE: str
    READ: str

    def __init__(self, route: Route) -> None:
        self.route = route

    def command(self, host: str, port: int) -> list[str]:
        raise NotImplementedError

    def ask(self, *lines: str) -> list[str]:
        """One connection. Returns the words of its answers, as far as they got."""
        command = [*self.route.prefix, "timeout", "40", *self.command(*self.route.address)]
        env = self.route.env | {"PGPASSWORD": PASSWORD, "PGCONNECT_TIMEOUT": "10"}
        text = "\n".join(lines) + "\n"
        done = subprocess.run(command, input=text, env=env, text=True, capture_output=True)
        return done.stdout.split()

    def write(self, numbers: list[int]) -> set[int]:
        """Returns those that were acknowledged."""
        answers = self.ask(*(self.WRITE.format(number) for number in numbers))
        return {number for number in numbers if str(number) in answers}

    def stored(self) -> set[int]:
        return {int(word) for word in self.ask(self.READ) if word.isdigit()}


class Redis(Client):
    WRITE = "HINCRBY numbers {0} {0}"
    READ = "HVALS numbers"

    def command(self, host: str, port: int) -> list[str]:
        return ["redis-cli", "-h", host, "-p", str(port)]


class Postgres(Client):
    WRITE = "INSERT INTO numbers VALUES ({0}) RETURNING n;"
    READ = "SELECT n FROM numbers;"

    def command(self, host: str, port: int) -> list[str]:
        return ["psql", "-qAtX", "-h", host, "-p", str(port), "-U", "app", "postgres"]


class Sqlite(Client):
    WRITE = "INSERT INTO numbers VALUES ({0}); SELECT n FROM numbers WHERE n = {0};"
    READ = "SELECT n FROM numbers;"

    def command(self, host: str, port: int) -> list[str]:
        return ["socat", "-t", "30", "-", f"TCP:{host}:{port}"]

    def ask(self, *lines: str) -> list[str]:
        return super().ask(".timeout 5000", *lines, ".quit")


class Writes:
    def __init__(self) -> None:
        self.acknowledged: set[int] = set()

    def await_more(self) -> None:
        """Until a connection that is opened from now on has had a write acknowledged."""
        for _ in range(2):
            count = len(self.acknowledged)
            eventually(lambda: len(self.acknowledged) > count, 60)  # noqa: B023


@contextmanager
def writing(client: Client) -> Iterator[Writes]:
    """Writes meanwhile, and checks at the end that all that was acknowledged is there."""
    writes, stop = Writes(), threading.Event()

    def keep_writing() -> None:
        for first in itertools.count(1_000_000, 50):
            writes.acknowledged |= client.write(list(range(first, first + 50)))
            if stop.wait(0.01):
                return

    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        writes.await_more()
        yield writes
        writes.await_more()
    finally:
        stop.set()
        writer.join()
    assert writes.acknowledged - client.stored() == set()
