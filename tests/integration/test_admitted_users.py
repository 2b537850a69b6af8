"""Users that no manifest declares, under the rights that the chart gives for them."""

import json

import pytest

from harness import objects
from harness.cluster import WITHOUT_PODS
from harness.common import consistently, eventually
from harness.feeds import example_feed
from harness.operator_process import OperatorProcess

IMSI = "imsi-001010000000007"


@pytest.fixture
def feed(cluster, scene):
    feed = example_feed("visitors")
    feed["admit"] |= {"namespace": scene.namespace, "limit": 3, "expireSeconds": 15}
    cluster.install(WITHOUT_PODS, f"--set-json=agent.feeds={json.dumps([feed])}")
    yield feed
    cluster.install(WITHOUT_PODS, "--reset-values")


@pytest.fixture
def operator(cluster, feed, leases, tmp_path):
    operator = OperatorProcess(cluster, tmp_path)
    operator.start()
    yield operator
    assert operator.stop() == 0


def admitted(scene):
    users = scene.items("mobileusers", "edgeroam.io/admitted-by=default,tier=guest")
    return {
        next(iter(one["spec"]["identities"].values())): one["metadata"]["name"] for one in users
    }


def test_a_feed_admits_up_to_its_limit_yields_to_declared_users_and_forgets(rig, feed, scene):
    rig.add_users(declared={"msisdn": "15555550100"})
    rig.start(feed, {"name": "closed"})
    rig.post({"user": "stranger", "cell": "a"}, f"/feeds/closed/{rig.token}")
    direct = {"user": "stranger", "cell": "a", "feed": "default"}
    assert rig.operator.post(json=direct).json()["rejected"][0]["reason"] == "UnknownUser"
    rig.post({"user": "imsi-001010000000001", "alias": "15555550100", "cell": "c"})
    rig.await_cell("declared", "c")
    assert admitted(scene) == {}

    for user in [IMSI, "192.0.2.7", "02-00-00-00-02-0A", "0200.0000.020a", "one too many"]:
        rig.post({"user": user, "cell": "b"})
    eventually(lambda: rig.metric("forwarded_total", result="AdmissionLimit") == 1)
    names = eventually(lambda: len(admitted(scene)) == 3 and admitted(scene))
    eventually(lambda: all(rig.cells()[name] == "b" for name in names.values()))

    scene.create(objects.user("late", identities={"supi": IMSI}))
    eventually(lambda: IMSI not in admitted(scene))
    rig.post({"user": IMSI, "cell": "a"})
    rig.await_cell("late", "a")

    def only_the_heard_one_is_left():
        rig.post({"user": "192.0.2.7", "cell": "b"})
        return list(admitted(scene).values()) == [names["192.0.2.7"]]

    eventually(only_the_heard_one_is_left)
    consistently(only_the_heard_one_is_left)
    assert {"declared", "late"} < set(scene.names("mobileusers"))
    shown = rig.agent.log.read_text() + rig.operator.log.read_text() + " ".join(names.values())
    shown += rig.metrics() + rig.operator.metrics()
    assert [word for word in ["0000000007", "192.0.2.7", "020a", "too many"] if word in shown] == []

    scene.kubectl("delete", "rolebinding", "edgeroam-admitted-users")

    def is_refused():
        rig.post({"user": "next", "cell": "b"})
        return rig.metric("forwarded_total", result="AdmissionFailed")

    eventually(is_refused)
    assert "cannot admit users" in rig.agent.log.read_text()
