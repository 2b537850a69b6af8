"""The cluster's own network, as the users' devices and the mobile core would be on it."""

import http.client
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from harness.cluster import Cluster
from harness.common import REPO

HUB = "10.88.0.1"
Address = tuple[str, int]


@dataclass
class Reply:
    status: int
    text: str
    site: str  # the example's header


def _helper(cluster: Cluster, *arguments: object) -> subprocess.Popen[bytes]:
    script = [sys.executable, REPO / "tests/harness/hub_helper.py", *arguments]
    command = [str(word) for word in [REPO / "hack/cluster", "exec", "hub", *script]]
    return subprocess.Popen(command, env=cluster.env, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


class Network:
    """A socket stays in the namespace that it was made in, whichever process then uses it."""

    def __init__(self, cluster: Cluster, helper: socket.socket) -> None:
        self._cluster = cluster
        self._helper = helper
        self._lock = threading.Lock()

    def new_socket(self, ipv6: bool = False, kind: int = socket.SOCK_STREAM) -> socket.socket:
        with self._lock:
            self._helper.send(bytes([socket.AF_INET6 if ipv6 else socket.AF_INET, kind]))
            _, (number,), _, _ = socket.recv_fds(self._helper, 1, 1)
        return socket.socket(fileno=number)

    def connect(self, address: Address, source: str = HUB, timeout: float = 30) -> socket.socket:
        connection = self.new_socket(ipv6=":" in source)
        try:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.settimeout(timeout)
            connection.bind((source, 0))
            connection.connect(address)
        except OSError:
            connection.close()
            raise
        return connection

    def udp(self, source: str = HUB, timeout: float = 2) -> socket.socket:
        client = self.new_socket(":" in source, socket.SOCK_DGRAM)
        client.settimeout(timeout)
        client.bind((source, 0))
        return client

    def http(
        self, address: Address, source: str = HUB, timeout: float = 30
    ) -> http.client.HTTPConnection:
        connection = http.client.HTTPConnection(*address)
        connection.auto_open = 0  # It would open its next connection on the machine's network.
        connection.sock = self.connect(address, source, timeout)
        return connection

    def request(
        self,
        address: Address,
        path: str = "/",
        body: bytes | None = None,
        source: str = HUB,
        **headers: str,
    ) -> Reply:
        with closing(self.http(address, source)) as connection:
            return exchange(connection, path, body, **headers)

    @contextmanager
    def delayed(self, round_trip_milliseconds: float) -> Iterator[None]:
        with _helper(self._cluster, "delay", round_trip_milliseconds / 2) as helper:
            assert helper.stdout is not None
            assert helper.stdout.readline() == b"ready\n"
            yield

    @contextmanager
    def cut_off(self, node: str) -> Iterator[None]:
        """The node loses the control plane and the other nodes. Its own users still reach it."""
        self._cluster.hack("exec", node, "ip", "route", "add", "blackhole", "10.244.0.0/16")
        self._cluster.hack("exec", node, "ip", "route", "add", "blackhole", HUB)
        try:
            yield
        finally:
            self._cluster.hack("exec", node, "ip", "route", "flush", "type", "blackhole")


def exchange(
    connection: http.client.HTTPConnection,
    path: str = "/",
    body: bytes | None = None,
    **headers: str,
) -> Reply:
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, named)
    response = connection.getresponse()
    return Reply(response.status, response.read().decode(), response.getheader("Site", ""))


@contextmanager
def join_network(cluster: Cluster) -> Iterator[Network]:
    with tempfile.TemporaryDirectory() as scratch, socket.socket(socket.AF_UNIX) as listener:
        listener.settimeout(30)
        listener.bind(f"{scratch}/sockets")
        listener.listen()
        with _helper(cluster, "sockets", f"{scratch}/sockets"), listener.accept()[0] as helper:
            yield Network(cluster, helper)
