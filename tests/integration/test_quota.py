"""Quotas, nodes and where instances go when room is short."""

import pytest

from harness import objects
from harness.common import consistently, eventually

pytestmark = pytest.mark.usefixtures("invariants")
ONE = {"instances": 1}


def sites_of_pods(scene):
    return sorted(objects.pinned_site(pod) for pod in scene.items("pods") if objects.is_ready(pod))


def test_overflow_goes_to_the_next_site_then_the_cloud_then_waits(scene, add_site):
    add_site("a", 0, capacity=ONE)
    add_site("b", 30, capacity=ONE)
    add_site("cloud", 1, capacity=ONE, tier="Cloud")
    scene.create(objects.service())
    for name, expected in [("u", "a"), ("v", "b"), ("w", "cloud")]:
        scene.create(objects.user(name, cell="a"))
        scene.await_site(f"web-{name}", expected)
    scene.create(objects.user("x", cell="a"))
    assert "web-x" in scene.await_reason("edgeservices", "web", "NoRoom")
    assert scene.get("edgeservices", "web")["status"]["waiting"] == 1

    scene.delete("mobileusers", "x")
    scene.delete("mobileusers", "u")
    eventually(lambda: sites_of_pods(scene) == ["a", "b"], 60)


def test_requests_count_as_admission_defaults_them(scene, add_site):
    add_site("a", 0, capacity={"cpu": "1"})
    add_site("b", 20)
    defaults = {"limits": [{"type": "Container", "defaultRequest": {"cpu": "400m"}}]}
    scene.create(objects.resource("LimitRange", "defaults", defaults, "v1"))
    pod = objects.template()
    del pod["spec"]["containers"][0]["resources"]
    scene.create(*(objects.user(name, cell="a") for name in "uvw"), objects.service(template=pod))
    eventually(lambda: sites_of_pods(scene) == ["a", "a", "b"])


def test_a_site_with_quota_but_full_nodes_is_passed_over(scene, operator, add_site, running):
    add_site("a", 0)
    add_site("b", 20, node={"cpu": "1"}, capacity={"cpu": "100"})
    add_site("c", 23)
    scene.create(objects.workload("tenant", pod=objects.template(cpu="900m", nodeName="b-node")))
    running("u", template=objects.template(cpu="200m"))
    operator.handover("u", "b")
    scene.await_site("web-u", "c")
    scene.create(objects.migration("mine", "b", user="u"))
    scene.await_phase("mine", "Pending", "NodesFull")
    scene.delete("deployments", "tenant")
    scene.await_phase("mine", "Succeeded")


def test_a_moving_instance_counts_at_its_source_until_the_pod_is_gone(
    scene, operator, add_site, kubelet
):
    add_site("a", 0, node={"manual": True}, capacity=ONE)
    add_site("b", 20)
    scene.create(objects.user("u", cell="a"), objects.user("v", cell="b"), objects.service())
    kubelet.set_ready("a")
    scene.await_site("web-v", "b")
    operator.post(json=[{"user": "u", "cell": "b"}, {"user": "v", "cell": "a"}])
    scene.await_phase("web-u-1", "Draining")
    scene.await_phase("web-v-1", "Pending", "QuotaExceeded")
    operator.stop()
    operator.start()
    consistently(lambda: len(kubelet.pods("a")) == 1, 1)
    kubelet.reap("a")
    kubelet.set_ready("a")
    scene.await_site("web-v", "a")


def test_two_full_sites_do_not_wait_on_each_other(scene, operator, add_site, running):
    add_site("a", 0, capacity=ONE)
    add_site("b", 20, capacity=ONE)
    running("u")
    scene.create(objects.user("v", cell="b"))
    scene.await_site("web-v", "b")
    operator.post(json=[{"user": "u", "cell": "b"}, {"user": "v", "cell": "a"}])
    consistently(lambda: scene.names("migrations") == [])

    scene.patch("edgesites", "b", spec={"capacity": {"instances": 2}})
    scene.await_site("web-u", "b")
    scene.await_site("web-v", "a")


def test_a_manual_move_gives_up_on_a_full_site(scene, add_site, running):
    add_site("a", 0)
    add_site("b", 20, capacity={"memory": "7Mi"})
    running("u", move={"timeoutSeconds": 2})
    scene.create(objects.migration("mine", "b", user="u"))
    assert "memory quota of 7Mi" in scene.await_phase("mine", "Failed", "QuotaExceeded")["message"]


def test_services_of_different_policies_share_one_quota(scene, add_site):
    add_site("a", 0, capacity={"instances": 3})
    add_site("b", 20)
    scene.create(
        objects.policy("other", algorithm="nearest"),
        *(objects.user(name, cell="a") for name in "uvw"),
    )
    scene.create(objects.service("one"), objects.service("two", policy="other"))
    eventually(lambda: sites_of_pods(scene) == ["a"] * 3 + ["b"] * 3)


@pytest.mark.parametrize("cause", ["drained", "deleted", "forbidden"])
def test_instances_leave_a_site_that_is_closed_to_them(scene, add_site, running, cause):
    add_site("a", 0, cells=["elsewhere"])
    add_site("b", 20)
    scene.create(objects.site("radio", -1, pool=None, cells=["a"]))
    running("u")
    if cause == "drained":
        scene.patch("edgesites", "a", spec={"drain": True})
    elif cause == "deleted":
        scene.delete("edgesites", "a")
    else:
        scene.patch("edgeservices", "web", spec={"allowedSites": ["b"]})
    scene.await_site("web-u", "b")
    assert scene.get("migrations", "web-u-1")["spec"]["reason"] == "Evacuation"


def test_a_latency_target_forces_a_move_that_the_policy_would_not_make(
    scene, operator, add_site, running
):
    add_site("a", 0)
    add_site("b", 500, links=[{"to": "a", "latencyMilliseconds": 4}])
    scene.create(objects.policy(algorithm="never"))
    running("u")
    operator.handover("u", "b")
    eventually(lambda: scene.get("edgeservices", "web")["status"]["latencyMilliseconds"] == 4)
    assert scene.names("migrations") == []
    scene.patch("edgeservices", "web", spec={"latencyTargetMilliseconds": 3})
    scene.await_site("web-u", "b")
    scene.kubectl("wait", "--for=condition=LatencyTargetMet", "edgeservice/web")
