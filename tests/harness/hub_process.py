"""A program that runs on the hub of a cluster, where its ports and addresses are free."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harness.cluster import Cluster
from harness.common import REPO, eventually
from harness.network import Address, Network

# A signal would reach only what enters the hub, so a line of input names it, or the input's end.
SUPERVISOR = '"$@" >&2 & echo $!; read -r signal; kill -s "${signal:-TERM}" $!; wait $!'


class HubProcess:
    def __init__(self, cluster: Cluster, process: subprocess.Popen[str], log: Path) -> None:
        assert process.stdout is not None
        self._cluster = cluster
        self._process = process
        self._pid = int(process.stdout.readline())
        self.log = log
        self.killed = False

    def await_port(self, network: Network, address: Address) -> None:
        def listens() -> bool:
            with suppress(ConnectionRefusedError), network.connect(address, "127.0.0.1"):
                return True
            return False

        try:
            eventually(listens)
        except TimeoutError as error:
            raise TimeoutError(self.log.read_text()[-5000:]) from error

    def kill(self) -> None:
        self.killed = True
        self._process.communicate("KILL\n")

    def usage(self) -> tuple[float, float]:
        """The processor's seconds so far, and the megabytes that it has now."""
        fields = self._cluster.hack("exec", "hub", "cat", f"/proc/{self._pid}/stat").split()
        seconds = (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")
        return seconds, int(fields[23]) * os.sysconf("SC_PAGE_SIZE") / 1e6

    @property
    def status(self) -> int | None:
        return self._process.poll()


@contextmanager
def hub_process(cluster: Cluster, log: Path, *command: object) -> Iterator[HubProcess]:
    words = [REPO / "hack/cluster", "exec", "hub", "sh", "-c", SUPERVISOR, "sh", *command]
    with (
        log.open("a") as errors,
        subprocess.Popen(
            [str(word) for word in words],
            env=cluster.env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        ) as process,
    ):
        yield HubProcess(cluster, process, log)
