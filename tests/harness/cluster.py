"""A local cluster of the tests' own, and access to its API."""

import base64
import json
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import requests
import yaml

from harness.common import BIN, CHART, REPO, Json, run

OPERATOR_NAMESPACE = "edgeroam-system"
OPERATOR_ACCOUNT = f"system:serviceaccount:{OPERATOR_NAMESPACE}:edgeroam"

WITHOUT_PODS = "--set=nodeSelector.unused=pod,agent.nodeSelector.unused=pod"

EDGEROAM = ["edgesites", "mobileusers", "edgeservices", "placementpolicies", "migrations"]
ROOTS = {
    **dict.fromkeys(EDGEROAM, "/apis/edgeroam.io/v1alpha1"),
    **dict.fromkeys(["daemonsets", "deployments", "replicasets", "statefulsets"], "/apis/apps/v1"),
    "poddisruptionbudgets": "/apis/policy/v1",
    "leases": "/apis/coordination.k8s.io/v1",
}
CLUSTER_SCOPED = {"edgesites", "placementpolicies", "nodes", "namespaces"}


class ApiError(Exception):
    pass


class Cluster:
    def __init__(self, name: str, scratch: Path) -> None:
        tools = run(REPO / "hack/tools", "path").strip()
        self.env = {
            **os.environ,
            "EDGEROAM_CLUSTER": name,
            "PATH": f"{tools}:{BIN}:{os.environ['PATH']}",
            "KUBECACHEDIR": str(scratch / "kubectl"),
        }
        self.kubeconfig = Path(self.hack("kubeconfig").strip())
        self.env["KUBECONFIG"] = str(self.kubeconfig)
        config = yaml.safe_load(self.kubeconfig.read_text())
        fields = config["clusters"][0]["cluster"] | config["users"][0]["user"]
        for field in ["certificate-authority", "client-certificate", "client-key"]:
            (scratch / field).write_bytes(base64.b64decode(fields[f"{field}-data"]))
        self.server: str = fields["server"]
        self.authority = scratch / "certificate-authority"
        self.identity = (str(scratch / "client-certificate"), str(scratch / "client-key"))

    def session(self) -> requests.Session:
        session = requests.Session()
        session.trust_env = False
        session.verify = str(self.authority)
        session.cert = self.identity
        return session

    def run(self, *command: object, stdin: str = "") -> str:
        return run(*command, stdin=stdin, env=self.env)

    def hack(self, *arguments: object) -> str:
        return self.run(REPO / "hack/cluster", *arguments)

    @contextmanager
    def controllers_paused(self) -> Iterator[None]:
        """Kubernetes' own controllers then see all that was written meanwhile at once."""
        self.hack("pause-controllers")
        try:
            yield
        finally:
            self.hack("resume-controllers")

    def install(self, *flags: str) -> None:
        """Installs the chart where only the `restricted` Pod Security level is admitted."""
        labels = {"pod-security.kubernetes.io/enforce": "restricted"}
        metadata = {"name": OPERATOR_NAMESPACE, "labels": labels}
        namespace = {"apiVersion": "v1", "kind": "Namespace", "metadata": metadata}
        self.run("kubectl", "apply", "-f", "-", stdin=json.dumps(namespace))
        self.run(
            "helm", "upgrade", "--install", "edgeroam", CHART, "-n", OPERATOR_NAMESPACE, *flags
        )

    def secret(self, name: str, key: str) -> str:
        data = Api(self, OPERATOR_NAMESPACE).get("secrets", name)["data"]
        return base64.b64decode(data[key]).decode()

    def operator_writes(self) -> list[Json]:
        """The audit records of all that the operator has written, but for its lease."""
        lines = (self.kubeconfig.parent / "logs/audit.jsonl").read_text().split("\n")[:-1]
        records = [json.loads(line) for line in lines if OPERATOR_ACCOUNT in line]
        return [record for record in records if record["objectRef"]["resource"] != "leases"]


@contextmanager
def local_cluster(name: str, *flags: str) -> Iterator[Cluster]:
    env = {**os.environ, "EDGEROAM_CLUSTER": name}
    run(REPO / "hack/cluster", "down", env=env)
    try:
        run(REPO / "hack/cluster", "up", *flags, env=env)
        with tempfile.TemporaryDirectory() as scratch:
            yield Cluster(name, Path(scratch))
    finally:
        run(REPO / "hack/cluster", "down", env=env)


@contextmanager
def light_cluster(name: str) -> Iterator[Cluster]:
    """With the chart, whose pods would only be simulated and so are left without a node."""
    with local_cluster(name, "--light", "--nodes", "0") as cluster:
        cluster.install(WITHOUT_PODS)
        yield cluster


class Api:
    """One namespace, by plural resource name. Quicker than kubectl, which matters when polling."""

    def __init__(self, cluster: Cluster, namespace: str) -> None:
        self.cluster = cluster
        self.namespace = namespace
        self._session = cluster.session()

    def url(self, plural: str, name: str = "") -> str:
        scope = "" if plural in CLUSTER_SCOPED else f"/namespaces/{self.namespace}"
        root = ROOTS.get(plural, "/api/v1")
        return f"{self.cluster.server}{root}{scope}/{plural}/{name}".rstrip("/")

    def send(self, method: str, url: str, body: object = None, patch: str = "") -> Json:
        headers = {"Content-Type": f"application/{patch}+json"} if patch else {}
        response = self._session.request(method, url, json=body, headers=headers, timeout=60)
        while response.status_code == 429:  # as while a new API server fills its caches
            time.sleep(0.2)
            response = self._session.send(response.request, timeout=60)
        if response.status_code == 404:
            raise LookupError(url)
        if not response.ok:
            raise ApiError(response.json()["message"])
        answer: Json = response.json()
        return answer

    def kubectl(self, *arguments: object, stdin: str = "") -> str:
        return self.cluster.run("kubectl", "-n", self.namespace, *arguments, stdin=stdin)

    def create(self, *objects: Json) -> None:
        for item in objects:
            plural = item["kind"].lower().replace("policy", "policie") + "s"
            self.send("POST", self.url(plural) + "?fieldValidation=Strict", item)

    def get(self, plural: str, name: str) -> Json:
        return self.send("GET", self.url(plural, name))

    def items(self, plural: str, selector: str = "") -> list[Json]:
        found: list[Json] = self.send("GET", f"{self.url(plural)}?labelSelector={selector}")[
            "items"
        ]
        return found

    def names(self, plural: str) -> list[str]:
        return [item["metadata"]["name"] for item in self.items(plural)]

    def patch(self, plural: str, name: str, **fields: object) -> Json:
        return self.send("PATCH", self.url(plural, name), fields, patch="merge-patch")

    def delete(self, plural: str, name: str = "", grace: int | None = None) -> None:
        options = {} if grace is None else {"gracePeriodSeconds": grace}
        self.send("DELETE", self.url(plural, name), options)
