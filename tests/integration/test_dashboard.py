"""The live view, in Chromium."""

import os
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from harness import objects
from harness.common import eventually
from harness.dashboard import browser, dashboard

expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    with browser() as page:
        yield page


def pixels(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate("document.getElementById('map').toDataURL()")


def test_it_shows_a_move_and_explains_a_user_by_keyboard(scene, add_site, running, operator, page):
    add_site("a", 0, capacity={"instances": 2})
    add_site("slow", 40, node={"manual": True})
    running("u", "v")
    with dashboard(scene.cluster, "-n", scene.namespace, *operator.replay_flags()) as served:
        page.goto(served.url)
        expect(page.locator("#totals")).to_contain_text("users: 2 · instances: 2 · moving: 0")
        expect(page.locator("#sites tr", has_text="2/2 instances")).to_contain_text("Available")
        expect(page.locator("#sites tr", has_text="slow")).to_contain_text("Available")
        expect(page.locator("#users button")).to_have_text(["ua", "va"])
        expect(page.locator("#feeds")).to_contain_text("No agent is ready")

        page.locator("#map").focus()
        whole = pixels(page)
        page.keyboard.press("+")
        eventually(lambda: pixels(page) != whole)
        page.keyboard.press("0")
        eventually(lambda: pixels(page) == whole)
        page.emulate_media(color_scheme="dark")
        eventually(lambda: pixels(page) != whole)

        page.keyboard.press("Tab")
        page.keyboard.type("v")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator("#why tr", has_text="Chosen")).to_contain_text("a")
        expect(page.locator("#why tr", has_text="slow")).to_contain_text("TooFar")

        scene.create(objects.migration("m", "slow", user="u"))
        expect(page.locator("#migrations")).to_contain_text("a → slowPreparing")
        expect(page.locator("#users button:focus")).to_have_attribute("aria-pressed", "true")
        scene.delete("mobileusers", "v")
        expect(page.locator("#users")).to_have_text("No users.")


def test_text_stays_text_and_others_cannot_read_the_data(scene, page):
    markup = "<img src=x onerror=alert(1)>"
    scene.create(objects.migration("m", "b"))
    scene.patch("migrations", "m/status", status={"phase": "Failed", "from": markup})
    with dashboard(scene.cluster, "-n", scene.namespace) as served:
        page.goto(served.url)
        expect(page.locator("#migrations")).to_contain_text(markup)
        assert page.locator("img").count() == 0

        answer = served.get("data/changes", Origin="https://example.org")
        assert "Access-Control-Allow-Origin" not in answer.headers
        assert served.get("data/changes", Authorization="Bearer guess").status_code == 403
        assert served.get("data/changes", Host="example.org").status_code == 403
        assert served.get("data/changes", method="POST").status_code == 403
        assert "no name" in served.get("data/explain?namespace=../x&service=s").json()["error"]

        page.goto(served.url.split("#")[0] + "#guess")
        expect(page.locator("#connection")).to_contain_text("Open the whole address")


def test_a_viewer_sees_no_users(scene, add_site, running, operator, page):
    add_site("a", 0)
    running("u")
    scene.kubectl("create", "rolebinding", "viewer", "--clusterrole=edgeroam-view", "--user=viewer")
    flags = ["-n", scene.namespace, "--as=viewer", *operator.replay_flags()]
    with dashboard(scene.cluster, *flags) as served:
        page.goto(served.url)
        expect(page.locator("#hidden")).to_contain_text("edgesites, feeds, mobileusers")
        assert list(eventually(lambda: served.items("edgeservices"))) == [f"{scene.namespace}/web"]
        assert served.items("mobileusers") == {}
        why = served.get(f"data/explain?namespace={scene.namespace}&service=web&user=u").json()
        assert "forbidden" in why["error"]


@contextmanager
def relay(port, server):
    listen = f"TCP-LISTEN:{port},bind=127.0.0.1,fork,reuseaddr"
    command = ["socat", listen, "TCP:" + server.removeprefix("https://")]
    with subprocess.Popen(command, start_new_session=True) as process:
        try:
            eventually(lambda: listens(port))
            yield
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_it_says_when_the_cluster_is_lost_and_catches_up(scene, page):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    scene.create(objects.user("before"))
    flags = ["-n", scene.namespace, f"--server=https://127.0.0.1:{port}"]
    with ExitStack() as outage, ExitStack() as later:
        outage.enter_context(relay(port, scene.cluster.server))
        page.goto(later.enter_context(dashboard(scene.cluster, *flags)).url)
        expect(page.locator("#users")).to_contain_text("before")
        outage.close()
        expect(page.locator("#connection")).to_contain_text("The cluster does not answer")
        scene.delete("mobileusers", "before")
        scene.create(objects.user("meanwhile"))
        outage.enter_context(relay(port, scene.cluster.server))
        expect(page.locator("#users")).to_have_text("meanwhilenot seen")
        expect(page.locator("#connection")).to_have_text("Live")
        later.close()
        expect(page.locator("#connection")).to_contain_text("dashboard does not answer")
