"""An agent as a process on the hub of a light cluster, where its fixed ports are free."""

import select
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harness import objects
from harness.cluster import OPERATOR_NAMESPACE, Api, Cluster
from harness.common import BIN
from harness.hub_process import HubProcess, hub_process
from harness.network import Network
from harness.operator_process import OperatorProcess

ADDRESS = "192.0.2.1"
PROBES = (ADDRESS, 8080)
STATE = (ADDRESS, 8443)
# There is no HAProxy, so feeds are posted to where it would pass them on.
FEEDS = ("127.0.0.1", 8082)


def splice(near: socket.socket, far: socket.socket) -> None:
    """Passes what each receives to the other, until one ends."""
    with suppress(OSError):
        while True:
            source = select.select([near, far], [], [])[0][0]
            if not (data := source.recv(65536)):
                return
            (far if source is near else near).sendall(data)


def _pass_on(near: socket.socket, port: int) -> None:
    with near, suppress(OSError), socket.create_connection(("127.0.0.1", port)) as far:
        splice(near, far)


@contextmanager
def _relay(network: Network, port: int) -> Iterator[int]:
    """Yields a loopback port of the hub that leads to one of this machine."""
    with network.new_socket() as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()

        def accept() -> None:
            with suppress(OSError):
                while True:
                    near = listener.accept()[0]
                    threading.Thread(target=_pass_on, args=(near, port), daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            listener.shutdown(socket.SHUT_RDWR)


@contextmanager
def agent_process(
    cluster: Cluster,
    network: Network,
    operator: OperatorProcess,
    directory: Path,
    *more_flags: str,
    programs: Path = BIN,
) -> Iterator[HubProcess]:
    """`directory` gets its data, its log and the files of the chart's Secret."""
    for key in ["ca.crt", "tls.crt", "tls.key", "token", "feed-token"]:
        (directory / key).write_text(cluster.secret("edgeroam-agent", key))

    with _relay(network, operator.port) as port:
        flags = {
            "address": ADDRESS,
            "operator-url": f"https://127.0.0.1:{port}",
            "operator-cert-file": operator.directory / "tls.crt",
            "token-file": directory / "token",
            "feed-token-file": directory / "feed-token",
            "peer-tls-dir": directory,
            "data-dir": directory,
            "haproxy-socket": directory / "haproxy.sock",
            "probe-sites": 0,
        }
        agent = [str(programs / "edgeroam-agent"), *(f"--{k}={v}" for k, v in flags.items())]
        with hub_process(cluster, directory / "log", *agent, *more_flags) as process:
            process.await_port(network, FEEDS)
            yield process
    assert process.killed or process.status == 0, process.log.read_text()[-20000:]


def run_pod(api: Api, name: str, address: str) -> None:
    conditions = [{"type": kind, "status": "True"} for kind in ["ContainersReady", "Ready"]]
    status = {"phase": "Running", "podIP": address, "conditions": conditions}
    api.patch("pods", f"{name}/status", status=status)


@contextmanager
def agents_pod(cluster: Cluster, node: str) -> Iterator[None]:
    """By which the operator knows of an agent."""
    system = Api(cluster, OPERATOR_NAMESPACE)
    template = system.get("daemonsets", "edgeroam-agent")["spec"]["template"]
    pod = objects.resource("Pod", "agent", template["spec"] | {"nodeName": node}, "v1")
    pod["metadata"]["labels"] = {"edgeroam.io/agent": "edgeroam"}
    system.create(pod)
    try:
        run_pod(system, "agent", ADDRESS)
        yield
    finally:
        with suppress(LookupError):
            system.delete("pods", "agent", grace=0)
