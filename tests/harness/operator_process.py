"""The operator as a process on this machine, for clusters whose nodes run nothing."""

import json
import re
import signal
import subprocess
from pathlib import Path
from typing import Any

import requests

from harness.cluster import OPERATOR_NAMESPACE, Api, Cluster
from harness.common import BIN, Json, eventually, sum_of_series


class OperatorProcess:
    """It has an installed release's service account, certificate, token and selector."""

    def __init__(
        self,
        cluster: Cluster,
        scratch: Path,
        identity: str = "first",
        server: str = "",
        release: str = "edgeroam",
        programs: Path = BIN,
    ) -> None:
        self._program = programs / "edgeroam-operator"
        self.directory = scratch / identity
        self.directory.mkdir()
        self.identity = identity
        self.log = self.directory / "log"
        for key in ["ca.crt", "tls.crt", "tls.key"]:
            (self.directory / key).write_text(cluster.secret(f"{release}-tls", key))
        self.token = cluster.secret(f"{release}-token", "token")
        (self.directory / "token").write_text(self.token)

        self.agent_token = cluster.secret(f"{release}-agent", "token")
        (self.directory / "agent-token").write_text(self.agent_token)
        api = Api(cluster, OPERATOR_NAMESPACE)
        pod = api.get("deployments", release)["spec"]["template"]["spec"]
        self._flags = [
            flag
            for flag in pod["containers"][0]["args"]
            if flag.startswith(
                ("--lease-name", "--selector", "--launcher-image", "--gateway-", "--admit")
            )
        ]
        lifetime = {"spec": {"expirationSeconds": 86400}}
        grant = api.send("POST", api.url("serviceaccounts", f"{release}/token"), lifetime)
        endpoint = {
            "server": server or cluster.server,
            "certificate-authority": str(cluster.authority),
        }
        context = {"cluster": "it", "user": "it", "namespace": OPERATOR_NAMESPACE}
        config = {
            "current-context": "it",
            "contexts": [{"name": "it", "context": context}],
            "clusters": [{"name": "it", "cluster": endpoint}],
            "users": [{"name": "it", "user": {"token": grant["status"]["token"]}}],
        }
        (self.directory / "kubeconfig").write_text(json.dumps(config))
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.verify = str(self.directory / "ca.crt")
        self.port = 0

    def start(self, *more_flags: str, wait: bool = True) -> None:
        """A restart takes the port that the first start was given."""
        flags = {
            "kubeconfig": "kubeconfig",
            "tls-cert-file": "tls.crt",
            "tls-key-file": "tls.key",
            "token-file": "token",
            "agent-token-file": "agent-token",
            "address": "127.0.0.1",
            "ingest-port": self.port,
            "probe-port": 0,
            "lease-identity": self.identity,
        }
        command = [str(self._program), *(f"--{k}={v}" for k, v in flags.items())]
        with self.log.open("a") as log:
            earlier = len(self.log.read_text())
            self.process = subprocess.Popen(
                [*command, *self._flags, *more_flags], cwd=self.directory, stderr=log
            )
        pattern = re.compile(r'ingest\W+(\d+)\W+probes\W+(\d+)"')
        ports = eventually(lambda: pattern.search(self.log.read_text(), earlier))
        self.port = int(ports[1])
        self.url = f"https://127.0.0.1:{self.port}"
        self.probe_url = f"http://127.0.0.1:{ports[2]}"
        if wait:
            eventually(self.ready)

    def await_caches(self, timeout: float = 30) -> None:
        def filled() -> bool:
            return "caches are filled" in self.log.read_text().rpartition("listening")[2]

        eventually(filled, timeout)

    def running(self) -> bool:
        return self.process.poll() is None

    def ready(self) -> bool:
        return self.session.get(f"{self.probe_url}/readyz").ok

    def metrics(self) -> str:
        return self.session.get(f"{self.probe_url}/metrics").text

    def metric(self, name: str, **labels: str) -> float:
        return sum_of_series(self.metrics(), f"edgeroam_{name}", labels)

    def leads(self) -> bool:
        return self.running() and self.metric("leader") == 1

    def megabytes(self, field: str = "VmRSS") -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(field + r":\s*(\d+)", status)[0]) * 1024 / 1e6

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        self.session.close()
        self.process.send_signal(how)
        code = self.process.wait(timeout=30)
        assert not re.search("Sanitizer|runtime error", log := self.log.read_text()), log[-20000:]
        return code

    def request(self, method: str, route: str, **request: Any) -> requests.Response:
        request.setdefault("headers", {"Authorization": f"Bearer {self.token}"})
        return self.session.request(method, f"{self.url}/v1/{route}", **request)

    def post(self, **request: Any) -> requests.Response:
        return self.request("POST", "handovers", **request)

    def routes(self, service_key: str) -> Json:
        routing: Json = self.request("GET", "routes").json()["services"][service_key]
        return routing

    def handover(self, user: str, cell: str) -> None:
        """Repeats the report until the operator has learned of the user and the cell."""
        event: Json = {"user": user, "cell": cell}
        eventually(lambda: self.post(json=event).json()["accepted"] == 1)

    def replay_flags(self) -> list[str]:
        files = self.directory
        return [f"--url={self.url}", f"--ca-file={files}/ca.crt", f"--token-file={files}/token"]
