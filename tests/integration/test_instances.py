"""Instances come, change and go with their services and users."""

import time

import pytest

from harness import objects
from harness.common import consistently, eventually

pytestmark = pytest.mark.usefixtures("invariants")


def test_each_selected_user_gets_an_instance_and_an_address(scene, operator, add_site):
    add_site("a", 0)
    add_site("b", 20)
    gold = {"plan": "gold"}
    scene.create(
        objects.user("near", gold, cell="a"),
        objects.user("far", gold, cell="b"),
        objects.user("unseen", gold),
        objects.user("other", cell="a"),
        objects.service(userSelector={"matchLabels": gold}),
    )
    scene.kubectl("wait", "--for=condition=Ready", "edgeservice/web")
    assert scene.names("deployments") == scene.names("services") == ["web-far", "web-near"]
    scene.await_site("web-far", "b")
    status = scene.get("edgeservices", "web")["status"]
    assert (status["placed"], status["moving"], status["waiting"]) == (2, 0, 0)
    eventually(
        lambda: (
            scene.get("edgesites", "a")["status"]["used"]
            == {"instances": "1", "cpu": "10m", "memory": "8Mi"}
        )
    )

    scene.patch("mobileusers", "far", metadata={"labels": {"plan": "none"}})
    scene.delete("mobileusers", "near")
    eventually(lambda: scene.names("deployments") + scene.names("services") == [], 60)


def test_an_idle_instance_is_released_and_comes_back(scene, operator, add_site):
    add_site("a", 0)
    scene.create(objects.user("u"), objects.service(idleTimeoutSeconds=2))
    operator.handover("u", "a")
    scene.await_site("web-u", "a")
    eventually(lambda: not scene.names("deployments"))
    scene.await_reason("edgeservices", "web", "NoActiveUsers")

    scene.patch("edgeservices", "web", spec={"idleTimeoutSeconds": 3})
    eventually(lambda: operator.handover("u", "a") or scene.pods("web-u"))


def test_a_shared_instance_follows_the_weight_of_its_users(scene, operator, add_site):
    add_site("a", 0)
    add_site("b", 5)
    scene.create(objects.user("light", cell="a"), objects.user("heavy", cell="a", demand=5))
    scene.create(objects.service(mode="Shared", replicas=3))
    scene.await_site("web", "a", replicas=3)
    operator.handover("light", "b")
    consistently(lambda: not scene.names("migrations"), 1)
    operator.handover("heavy", "b")
    scene.await_site("web", "b", replicas=3)


def test_deleted_parts_are_made_again(scene, add_site, running):
    add_site("a", 0)
    running("u")
    first = scene.names("pods")
    for plural in ["services", "deployments"]:
        old = scene.get(plural, "web-u")["metadata"]["uid"]
        scene.delete(plural, "web-u")
        eventually(lambda: scene.get(plural, "web-u")["metadata"]["uid"] != old)  # noqa: B023
    eventually(lambda: len(pods := scene.names("pods")) == 1 and pods != first)


def test_long_and_dotted_names_give_valid_distinct_objects(scene, operator, add_site):
    add_site("a", 0)
    add_site("b", 20)
    names = ["u" * 200 + "1", "u" * 200 + "2", "1.dotted"]
    scene.create(*(objects.user(name, cell="a") for name in names), objects.service("9" * 100))
    scene.await_reason("edgeservices", "9" * 100, "Serving")
    eventually(lambda: len(scene.names("services")) == 3)
    for name in names:
        operator.handover(name, "b")
    eventually(
        lambda: [one["status"]["phase"] for one in scene.items("migrations")] == ["Succeeded"] * 3
    )


def test_a_quiet_cluster_causes_no_writes_and_reports_are_coalesced(
    scene, operator, add_site, running
):
    add_site("a", 0, cells=["a", "a2"], capacity={"memory": "2.85Gi"})
    add_site("b", 20)
    scene.create(objects.policy(slotSeconds=0.2))
    running("u", "v")
    operator.handover("v", "b")
    scene.await_site("web-v", "b")
    time.sleep(4)
    before = len(scene.cluster.operator_writes())
    time.sleep(4)
    operator.stop()
    operator.start()
    time.sleep(4)
    assert scene.cluster.operator_writes()[before:] == []

    began = time.monotonic()
    for count in range(200):
        operator.handover("u", "a" if count % 2 == 0 else "a2")
    eventually(lambda: scene.get("mobileusers", "u")["status"]["cell"] == "a2")
    assert len(scene.cluster.operator_writes()) - before <= 1 + (time.monotonic() - began) / 2
