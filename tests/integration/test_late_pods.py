"""A pod that Kubernetes has been asked for keeps its room while it is on its way.

A slow webhook makes the pods late here. So does a busy controller manager.
"""

import pytest

from harness import objects
from harness.common import consistently, eventually
from harness.webhook import held_in_admission

pytestmark = pytest.mark.usefixtures("invariants")


@pytest.fixture
def late_at(scene, tmp_path):
    return lambda site: held_in_admission(
        scene, lambda pod: objects.pinned_site(pod) == site, tmp_path
    )


def taken(scene, site):
    status = scene.get("edgesites", site)["status"]
    return int(status["used"]["instances"]) + int(status["reserved"]["instances"])


def edit(scene, marks):
    scene.patch("edgeservices", "web", spec={"template": {"metadata": {"annotations": marks}}})


def test_a_cancelled_move(scene, operator, add_site, running, late_at):
    add_site("a", 0)
    add_site("b", 20, capacity={"instances": 1})
    running("u", "v")
    with late_at("b") as waiting:
        operator.handover("u", "b")
        assert waiting.wait(30)
        operator.post(json=[{"user": "u", "cell": "a"}, {"user": "v", "cell": "b"}])
        scene.await_phase("web-v-1", "Pending", "QuotaExceeded")
        consistently(lambda: scene.get("migrations", "web-v-1")["status"]["phase"] == "Pending", 3)
    scene.await_phase("web-u-1", "Cancelled", "Superseded")
    scene.await_site("web-v", "b")


@pytest.mark.parametrize("marks", [{"edit": "2"}, None], ids=["overtaken", "undone"])
def test_an_edit(scene, add_site, running, late_at, marks):
    add_site("a", 0, capacity={"instances": 2})
    add_site("b", 20)
    running("u")
    scene.create(objects.service("other", pins={"*": "b"}))
    scene.await_site("other-u", "b")
    with late_at("a") as waiting:
        edit(scene, {"edit": "1"})
        assert waiting.wait(30)
        scene.patch("edgeservices", "other", spec={"pins": None})
        scene.create(objects.migration("rival", "a", "other", user="u"))
        scene.await_phase("rival", "Pending", "QuotaExceeded")
        edit(scene, marks)
        consistently(lambda: scene.get("migrations", "rival")["status"]["phase"] == "Pending", 3)
    scene.await_site("other-u", "a")
    scene.patch("edgesites", "a", spec={"capacity": {"instances": 3}})
    eventually(lambda: [p["metadata"].get("annotations") for p in scene.pods("web-u")] == [marks])


def test_a_released_instance(scene, add_site, late_at):
    add_site("a", 0)
    with late_at("a") as waiting:
        scene.create(objects.user("u", cell="a"), objects.service())
        assert waiting.wait(30)
        eventually(lambda: taken(scene, "a") == 1)
        scene.delete("mobileusers", "u")
        consistently(lambda: taken(scene, "a") == 1, 4)
    eventually(lambda: taken(scene, "a") == 0 and not scene.names("pods"))


def test_a_split_service_that_shrinks_again(scene, add_site, late_at):
    add_site("a", 0)
    scene.create(objects.policy(slotSeconds=0.2), objects.user("u", cell="a"))
    scene.create(objects.service(mode="Split", demandPerReplica=1))
    scene.await_site("web-a", "a")
    with late_at("a") as waiting:
        scene.create(objects.user("v", cell="a"))
        assert waiting.wait(30)
        eventually(lambda: taken(scene, "a") == 2)
        scene.delete("mobileusers", "v")
        consistently(lambda: taken(scene, "a") == 2, 4)
    eventually(lambda: taken(scene, "a") == len(scene.names("pods")) == 1)
