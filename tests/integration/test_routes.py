"""A user's route starts its next pod ahead of it."""

from datetime import UTC, datetime, timedelta

import pytest

from harness import objects
from harness.common import CommandError, consistently, eventually
from harness.feeds import example


def stop(seconds, **place):
    return {"time": (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat(), **place}


def sites_of_pods(scene):
    return sorted(objects.pinned_site(pod) for pod in scene.pods("web-u"))


@pytest.fixture(autouse=True)
def _a_traveller(add_site, running):
    for name, km in [("a", 0), ("b", 20), ("c", 40)]:
        add_site(name, km)
    running("u")


@pytest.mark.usefixtures("invariants")
def test_the_target_starts_shortly_before_the_user_is_due_and_serves_once_it_is_there(
    scene, operator
):
    route = [stop(-60, cell="a"), stop(37, latitude=0.18, longitude=0), stop(3600, cell="b")]
    scene.patch("mobileusers", "u", spec={"route": route})
    consistently(lambda: sites_of_pods(scene) == ["a"], 1)
    scene.await_phase("web-u-1", "Preparing", "AwaitingHandover")
    eventually(lambda: sites_of_pods(scene) == ["a", "b"])
    consistently(lambda: sites_of_pods(scene) == ["a", "b"], 1)
    operator.handover("u", "b")
    scene.await_site("web-u", "b")
    assert scene.names("migrations") == ["web-u-1"]


def test_a_route_that_is_sent_outlives_the_leader_and_is_given_up_when_the_user_is_late(
    scene, operator, another
):
    standby = another("second")
    route = [stop(-600, cell="a"), stop(-12, cell="c"), stop(3600, cell="c")]
    assert operator.post(json={"user": "u", "route": route}).json()["accepted"] == 1
    operator.stop()
    eventually(standby.leads)
    eventually(lambda: len(scene.get("mobileusers", "u")["status"]["reportedRoute"]["stops"]) == 3)
    eventually(lambda: sites_of_pods(scene) == ["a", "c"])
    scene.await_site("web-u", "a")
    assert scene.items("migrations")[-1]["status"]["phase"] == "Cancelled"


def test_the_manuals_route_is_accepted_and_a_stop_needs_a_place(scene):
    scene.apply(example("tram-7", "routes.md"))
    for place in [{}, {"latitude": 1}, {"cell": "a", "end": True}]:
        with pytest.raises(CommandError, match=r"spec\.route\[0\]"):
            scene.apply(objects.user("bad", route=[stop(0, **place)]))
