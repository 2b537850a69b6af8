"""A real S3 server, SeaweedFS, on the cluster's hub."""

import base64
import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from harness.cluster import Cluster
from harness.common import REPO, Json, eventually
from harness.network import HUB, Network, join_network

ENDPOINT = f"http://{HUB}:8333"
BUCKET = "edge"
# With the characters that base64 gives to real ones.
ACCESS_KEY, SECRET_KEY = "tenant", "wJalr/K7MDENG+bPxRfiCY"
FILER = (HUB, 8888)


def credentials(name: str = "store", secret_key: str = SECRET_KEY) -> Json:
    """The values end with a line break, as those from files do."""
    values = {"AWS_ACCESS_KEY_ID": ACCESS_KEY, "AWS_SECRET_ACCESS_KEY": secret_key}
    data = {key: base64.b64encode(f"{text}\n".encode()).decode() for key, text in values.items()}
    return {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": name}, "data": data}


def backup(**fields: object) -> Json:
    return {"endpoint": ENDPOINT, "bucket": BUCKET, "secretName": "store", **fields}


class Store:
    """Reaches the bucket's files through SeaweedFS's filer, and so not by the code under test."""

    def __init__(self, network: Network, pid: int) -> None:
        self._network = network
        self._pid = pid

    def _call(self, method: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        with closing(self._network.http(FILER)) as connection:
            connection.request(method, path, body, {"Accept": "application/json"})
            response = connection.getresponse()
            return response.status, response.read()

    def names(self, folder: str) -> list[str]:
        """From old to new."""
        status, body = self._call("GET", f"/buckets/{BUCKET}/{folder}/?limit=10000")
        entries = json.loads(body)["Entries"] if status == 200 else None
        return sorted(Path(entry["FullPath"]).name for entry in entries or [])

    def read(self, key: str) -> bytes:
        status, body = self._call("GET", f"/buckets/{BUCKET}/{quote(key)}")
        if status != 200:
            raise LookupError(key)
        return body

    def write(self, key: str, content: bytes) -> None:
        assert self._call("PUT", f"/buckets/{BUCKET}/{quote(key)}", content)[0] == 201

    def delete(self, key: str) -> None:
        assert self._call("DELETE", f"/buckets/{BUCKET}/{quote(key)}")[0] == 204

    def is_up(self) -> bool:
        with suppress(OSError, AssertionError):
            self.write("probe", b"x" * 2000)
            return self._network.request((HUB, 8333)).status == 403
        return False

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """It takes connections, and answers nothing."""
        os.kill(self._pid, signal.SIGSTOP)
        try:
            yield
        finally:
            # Its parent is nsenter, which stops when its child does.
            parent = int(Path(f"/proc/{self._pid}/stat").read_text().split()[3])
            for pid in [self._pid, parent]:
                os.kill(pid, signal.SIGCONT)


def _host_pid(marker: str) -> int | None:
    """Of the server that has `marker` among its arguments."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            words = (process / "cmdline").read_text().split("\0")
            if words[0] == "weed" and marker in words:
                return int(process.name)
    return None


@contextmanager
def object_store(cluster: Cluster) -> Iterator[Store]:
    with tempfile.TemporaryDirectory() as scratch, join_network(cluster) as network:
        keys = [{"accessKey": ACCESS_KEY, "secretKey": SECRET_KEY}]
        actions = [f"{action}:{BUCKET}" for action in ["Read", "Write", "List"]]
        settings = Path(scratch, "s3.json")
        settings.write_text(
            json.dumps({"identities": [{"name": "it", "credentials": keys, "actions": actions}]})
        )
        marker = f"-rack={Path(scratch).name}"
        server = [
            # Its parts talk through sockets of fixed names in /tmp, so it gets one of its own.
            *["unshare", "--mount", "sh", "-c", 'mount --bind "$0" /tmp && exec "$@"', scratch],
            *["weed", "server", "-dir=/tmp", f"-ip={HUB}", "-volume.port=8380", "-s3", marker],
            *["-s3.config=/tmp/s3.json", "-master.volumeSizeLimitMB=256", "-volume.max=32"],
        ]
        command = [str(REPO / "hack/cluster"), "exec", "hub", *server]
        with (
            (cluster.kubeconfig.parent / "logs/weed.log").open("w") as log,
            subprocess.Popen(command, env=cluster.env, cwd=scratch, stdout=log, stderr=log),
        ):
            pid = eventually(lambda: _host_pid(marker))
            try:
                store = Store(network, pid)
                eventually(store.is_up, 90)
                yield store
            finally:
                os.kill(pid, signal.SIGKILL)
