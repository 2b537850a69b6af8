"""The launcher as a process on loopback, which the test calls as an agent would."""

import hashlib
import os
import socket
import stat
import subprocess
from contextlib import suppress
from pathlib import Path

import requests

from harness.common import BIN, eventually

TOKEN = "for-the-tests"
# As in a restricted pod, it cannot override a file's mode.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []


class Launcher:
    def __init__(self, root: Path, script: str, *flags: str) -> None:
        """The shell script is the application. It runs in the directory."""
        self.directory, self.home, self.log = root / "data", root / "home", root / "log"
        for folder in [self.directory, self.home]:
            folder.mkdir(parents=True)
        (root / "token").write_text(TOKEN)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self._command = [
            *[*UNPRIVILEGED, str(BIN / "edgeroam-launcher"), "run", "--listen=127.0.0.1"],
            *[f"--port={self.port}", f"--directory={self.directory}", f"--home={self.home}"],
            *[f"--token-file={root / 'token'}", *flags, "--", "sh", "-c", script],
        ]
        self.session = requests.Session()
        self.session.trust_env = False
        self.boot()

    def boot(self) -> None:
        """As the container's start, or its restart."""
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, cwd=self.directory, stdout=log, stderr=log
            )

        def listens() -> bool:
            with suppress(requests.ConnectionError):
                return self.call("GET", "/alive").ok
            return False

        eventually(listens)

    def call(
        self, method: str, path: str, epoch: int = 1, body: bytes = b"", **headers: str
    ) -> requests.Response:
        headers = {"Authorization": f"Bearer {TOKEN}", "Edgeroam-Epoch": str(epoch), **headers}
        url = f"http://127.0.0.1:{self.port}{path}"
        return self.session.request(method, url, data=body, headers=headers, timeout=60)

    def start(self, epoch: int = 1, query: str = "") -> requests.Response:
        return self.call("POST", f"/start{query}", epoch)

    def copy_to(self, target: "Launcher", query: str = "", epoch: int = 1) -> requests.Response:
        """Returns the export."""
        export = self.call("GET", f"/export?{query}", epoch)
        assert export.ok, export.text
        headers = {name: text for name, text in export.headers.items() if "Edgeroam" in name}
        answer = target.call("POST", "/import", epoch, export.content, **headers)
        assert answer.ok, answer.text
        return export

    def close(self) -> None:
        if self.process.poll() is None:
            self.call("POST", "/release")
        self.process.wait(60)


def since(export: requests.Response) -> str:
    return "since=" + export.headers["Edgeroam-State-Version"]


def describe(directory: Path) -> dict[Path, tuple[object, ...]]:
    """All that has to arrive as it was."""
    found: dict[Path, tuple[object, ...]] = {}
    first_names: dict[int, Path] = {}
    for path in sorted(directory.rglob("*")):
        status, name = path.lstat(), path.relative_to(directory)
        content = os.readlink(path) if path.is_symlink() else ""
        if stat.S_ISREG(status.st_mode) and os.access(path, os.R_OK):
            with path.open("rb") as file:
                content = hashlib.file_digest(file, "sha1").hexdigest()
        first = first_names.setdefault(status.st_ino, name)
        found[name] = (stat.filemode(status.st_mode), status.st_mtime_ns, content, first)
    return found
