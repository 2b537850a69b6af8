"""The live view of a city, in Chromium. This writes the statuses, so no operator takes a core."""

import json
import random
import statistics
import time
from collections.abc import Iterator

from bench import Row, at_most
from bench.real_nodes import install_tools
from bench.scale import in_parallel
from harness import objects
from harness.cluster import light_cluster
from harness.common import BIN
from harness.dashboard import browser, dashboard
from harness.scene import Scene, new_scene

SITES, USERS = 1000, 10_000
RECORD_FRAMES = """() => {
  window.frames_ms = [];
  const tick = (last) => (now) => {
    if (last) frames_ms.push(now - last);
    requestAnimationFrame(tick(now));
  };
  requestAnimationFrame(tick(0));
}"""


def add_site(scene: Scene, number: int) -> None:
    location = {"latitude": number // 40 / 100, "longitude": number % 40 / 100}
    scene.create(objects.site(f"s{number}", location=location, capacity={"instances": 20}))
    ready = {"type": "Ready", "status": "True", "reason": "Available", "message": ""}
    conditions = [ready | {"lastTransitionTime": "2026-01-01T00:00:00Z"}]
    status = {"used": {"instances": str(number % 20)}, "conditions": conditions}
    scene.patch("edgesites", f"s{number}/status", status=status)


def add_user(scene: Scene, number: int) -> None:
    """Every other one has its instance at the next site."""
    site = number % SITES
    record = {"service": "web", "user": f"u{number}", "pin": {"site": f"s{site + number % 2}"}}
    metadata = {"name": f"u{number}", "annotations": {"edgeroam.io/assignment": json.dumps(record)}}
    template = {"kind": "PodTemplate", "metadata": metadata, "template": objects.template()}
    scene.create(objects.user(f"u{number}"), template)
    scene.patch("mobileusers", f"u{number}/status", status={"site": f"s{site}"})


def run() -> Iterator[Row]:
    install_tools()
    with light_cluster("bench") as cluster:
        scene = new_scene(cluster)
        in_parallel(scene, add_site, range(SITES))
        in_parallel(scene, add_user, range(USERS))
        began = time.monotonic()
        with dashboard(cluster, "-n", scene.namespace) as served, browser() as page:
            page.goto(served.url)
            page.get_by_text(f"users: {USERS} · instances: {USERS}").wait_for()
            yield Row("seconds from the command to the whole city", time.monotonic() - began)
            page.screenshot(path=BIN.parent / "dashboard-city.png")

            page.evaluate(RECORD_FRAMES)
            delays, draw = [], random.Random(1)
            for turn in range(1, 41):
                for other in draw.sample(range(1, USERS), 20):
                    site = f"s{(other + turn) % SITES}"
                    scene.patch("mobileusers", f"u{other}/status", status={"site": site})
                began = time.monotonic()
                scene.patch("mobileusers", "u0/status", status={"site": f"s{turn}"})
                page.wait_for_function(
                    "text => document.querySelector('#users button').textContent === text",
                    arg=f"u0s{turn}",
                )
                delays.append(time.monotonic() - began)
            frames = page.evaluate("frames_ms")
            yield Row("seconds until a change shows, median", statistics.median(delays))
            yield at_most("seconds until a change shows, longest", max(delays), 1)
            yield Row("milliseconds between frames, median", statistics.median(frames))
            yield Row("milliseconds between frames, p99", statistics.quantiles(frames, n=100)[-1])
