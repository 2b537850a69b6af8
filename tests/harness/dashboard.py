"""kubectl edgeroam dashboard as a process, and a browser to look at it."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import requests
from playwright.sync_api import Page, sync_playwright

from harness.cluster import Cluster
from harness.common import Json


@dataclass
class Dashboard:
    url: str

    def get(self, route: str, method: str = "GET", **headers: str) -> requests.Response:
        root, token = self.url.split("#")
        with requests.Session() as session:
            session.trust_env = False
            shown = {"Authorization": f"Bearer {token}", **headers}
            return session.request(method, root + route, headers=shown, timeout=30)

    def items(self, kind: str) -> Json:
        changes = self.get("data/changes").json()["changes"]
        return {key: item for one, key, item in changes if one == kind}


@contextmanager
def dashboard(cluster: Cluster, *flags: str) -> Iterator[Dashboard]:
    command = ["kubectl", "edgeroam", "dashboard", *flags]
    with subprocess.Popen(command, env=cluster.env, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield Dashboard(process.stdout.readline().split()[1])
            process.terminate()
            assert process.wait(20) == 0
        finally:
            process.kill()


@contextmanager
def browser() -> Iterator[Page]:
    """Fails if a script does, or if the page asks for anything that is not on loopback."""
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = chromium.new_page(viewport={"width": 1400, "height": 860})
        errors: list[object] = []
        urls: list[str] = []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: urls.append(request.url))
        yield page
        assert errors == []
        assert all(url.startswith("http://127.0.0.1:") for url in urls)
