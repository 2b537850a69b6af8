"""An edit to the template rolls out in place, within the quota, and with no gap in service."""

import pytest

from harness import objects
from harness.common import consistently, eventually
from harness.watcher import serves

pytestmark = pytest.mark.usefixtures("invariants")


def on_hold(scene, instance):
    return "minReadySeconds" in scene.get("deployments", instance)["spec"]


def stall(scene, instance):
    """Makes an edit whose pod never starts."""
    scene.patch("edgeservices", "web", spec={"template": objects.template(schedulerName="none")})
    eventually(lambda: len(scene.pods(instance)) == 2)


def images(scene, instance):
    return [pod["spec"]["containers"][0]["image"] for pod in scene.pods(instance)]


def set_image(scene, image):
    edited = objects.template()
    edited["spec"]["containers"][0]["image"] = image
    scene.patch("edgeservices", "web", spec={"template": edited})


def test_template_edits_roll_out_in_place_within_quota(scene, add_site, running):
    add_site("a", 0, capacity={"instances": 4})
    add_site("b", 20)
    running("u", "v", "w")
    set_image(scene, "busybox:next")
    scene.await_reason("edgeservices", "web", "Serving")
    eventually(lambda: [images(scene, f"web-{name}") for name in "uvw"] == [["busybox:next"]] * 3)
    assert {objects.pinned_site(pod) for pod in scene.items("pods")} == {"a"}
    assert scene.names("migrations") == []


def test_an_edit_at_a_full_site_waits_and_says_why(scene, add_site, running):
    add_site("a", 0, capacity={"instances": 1})
    running("u")
    set_image(scene, "busybox:next")
    assert "quota" in scene.await_reason("edgeservices", "web", "RolloutWaiting")
    scene.patch("edgesites", "a", spec={"capacity": {"instances": 2}})
    eventually(lambda: images(scene, "web-u") == ["busybox:next"])


def test_an_edit_that_never_starts_can_be_undone(scene, add_site, running):
    add_site("a", 0, capacity={"instances": 2})
    running("u")
    (original,) = scene.names("pods")
    stall(scene, "web-u")
    scene.patch("edgeservices", "web", spec={"template": {"spec": {"schedulerName": None}}})
    scene.await_reason("edgeservices", "web", "Serving")
    eventually(lambda: scene.names("pods") == [original])


def test_an_autoscalers_replica_count_survives_edits_and_moves(scene, operator, add_site, running):
    add_site("a", 0)
    add_site("b", 20)
    running("u")
    scene.kubectl("scale", "deployment/web-u", "--replicas=2")
    scene.await_site("web-u", "a", replicas=2)
    set_image(scene, "busybox:next")
    eventually(lambda: images(scene, "web-u") == ["busybox:next"] * 2)
    operator.handover("u", "b")
    scene.await_site("web-u", "b", replicas=2)


def test_an_edit_overtakes_one_that_never_starts_and_holds_the_last_room(scene, add_site, running):
    add_site("a", 0, capacity={"instances": 2})
    first = objects.template()
    first["metadata"] = {"annotations": {"only": "at first"}}
    running("u", template=first)
    stall(scene, "web-u")
    # The stalled pod takes its time to end, and counts until then.
    (stalled,) = (pod["metadata"]["name"] for pod in scene.pods("web-u") if not serves(pod))
    scene.patch("pods", stalled, metadata={"finalizers": ["example.com/slow"]})
    mended = objects.template(schedulerName=None) | {"metadata": {"annotations": None}}
    mended["spec"]["containers"][0]["image"] = "busybox:next"
    scene.patch("edgeservices", "web", spec={"template": mended})
    try:
        eventually(lambda: scene.get("pods", stalled)["metadata"]["deletionTimestamp"])
        consistently(lambda: "busybox:next" not in images(scene, "web-u"), 1)
    finally:
        scene.patch("pods", stalled, metadata={"finalizers": None})
    eventually(lambda: images(scene, "web-u") == ["busybox:next"])
    assert "annotations" not in scene.pods("web-u")[0]["metadata"]


def test_an_edit_that_also_adds_replicas_needs_room_for_two_whole_sets(scene, add_site, running):
    add_site("a", 0, capacity={"instances": 3})
    running("u", replicas=1)
    edited = objects.template() | {"metadata": {"labels": {"edit": "1"}}}
    scene.patch("edgeservices", "web", spec={"template": edited, "replicas": 2})
    scene.await_reason("edgeservices", "web", "RolloutWaiting")
    scene.patch("edgesites", "a", spec={"capacity": {"instances": 4}})
    eventually(lambda: len(scene.items("pods", "edit=1")) == len(scene.items("pods")) == 2)


def test_a_move_right_after_an_edit_can_be_rolled_back_to_the_edited_pod(
    scene, add_site, running, kubelet
):
    add_site("a", 0)
    add_site("b", 20, node={"manual": True})
    running("u", move={"drainSeconds": 2})
    set_image(scene, "busybox:next")
    eventually(lambda: [objects.is_ready(pod) for pod in scene.pods("web-u")] == [True, True])
    edited = scene.names("pods")[images(scene, "web-u").index("busybox:next")]
    with scene.cluster.controllers_paused():
        eventually(lambda: not on_hold(scene, "web-u"))
        scene.create(objects.migration("away", "b", user="u"))
        scene.await_phase("away", "Pending", "InstanceBusy")
    eventually(lambda: kubelet.pods("b"))
    scene.delete("migrations", "away")
    kubelet.reap("b")
    eventually(lambda: scene.names("pods") == [edited])


def test_an_edit_lets_a_starting_pod_serve_first(scene, operator, add_site, kubelet):
    add_site("a", 0, node={"manual": True})
    scene.create(objects.user("u", cell="a"), objects.service())
    eventually(lambda: kubelet.pods("a"))
    set_image(scene, "busybox:next")
    consistently(lambda: "deletionTimestamp" not in kubelet.pods("a")[0]["metadata"], 2)
    kubelet.set_ready("a")
    eventually(lambda: len(kubelet.pods("a")) == 2)
    assert sum(map(serves, kubelet.pods("a"))) == 1


def test_an_edit_mends_an_instance_that_never_started_at_a_full_site(scene, operator, add_site):
    add_site("a", 0, capacity={"instances": 1})
    scene.create(objects.user("u", cell="a"))
    scene.create(objects.service(template=objects.template(schedulerName="none")))
    eventually(lambda: scene.pods("web-u"))
    scene.patch("edgeservices", "web", spec={"template": {"spec": {"schedulerName": None}}})
    scene.await_site("web-u", "a")
