"""A UDP service, and a client that counts what comes back."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from harness import objects
from harness.common import Json, eventually
from harness.edge import container
from harness.network import Address

# It answers with its site, its pod's name, the sender's port and the datagram.
ECHO = r"""
use IO::Socket::INET;
my $socket = IO::Socket::INET->new(LocalPort => 7000, Proto => "udp") or die;
$socket->sockopt(SO_RCVBUF, 1 << 22);
while (defined $socket->recv(my $data, 65535)) {
  $socket->send("$ENV{SITE} $ENV{HOSTNAME} " . $socket->peerport . " $data");
}
"""


def udp_service(name: str, command: list[str], port: int, **spec: Any) -> Json:
    service = objects.service(name, gateway={"udpPort": port}, **spec)
    main = container(service)
    main |= {"image": "edgeroam-apps:1", "command": command}
    main["ports"] = [{"containerPort": 7000, "protocol": "UDP"}]
    del main["readinessProbe"]
    return service


def echo_service(name: str = "echo", port: int = 9000, **spec: Any) -> Json:
    return udp_service(name, ["perl", "-e", ECHO], port, **spec)


def exchange(client: socket.socket, gateway: Address, payload: bytes = b"hello") -> list[bytes]:
    """The parts of the echo; none if there is no answer."""
    client.sendto(payload, gateway)
    with suppress(TimeoutError):
        return client.recv(65535).split(b" ", 3)
    return []


@dataclass
class Tally:
    sent: list[float] = field(default_factory=list)
    answers: list[tuple[int, str, float]] = field(default_factory=list)  # number, site, time

    def lost(self) -> int:
        return len(self.sent) - len({number for number, _, _ in self.answers})

    def await_site(self, site: str) -> None:
        eventually(lambda: self.answers[-1][1] == site, 60)


@contextmanager
def steady_datagrams(client: socket.socket, gateway: Address, rate: int = 500) -> Iterator[Tally]:
    tally, stop = Tally(), threading.Event()

    def send() -> None:
        while not stop.wait(1 / rate):
            tally.sent.append(time.monotonic())
            client.sendto(b"%d" % (len(tally.sent) - 1), gateway)

    def receive() -> None:
        while True:
            try:
                site, _, _, number = client.recv(1000).split()
                tally.answers.append((int(number), site.decode(), time.monotonic()))
            except TimeoutError:
                if stop.is_set():
                    return

    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
    threads = [threading.Thread(target=work) for work in [send, receive]]
    for thread in threads:
        thread.start()
    try:
        yield tally
    finally:
        stop.set()
        for thread in threads:
            thread.join()
