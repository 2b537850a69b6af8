"""Each algorithm in the live operator."""

import time

import pytest

from harness import objects
from harness.common import consistently, eventually


def learned(scene):
    return scene.get("placementpolicies", "default")["status"]["learned"]


def reasons(scene):
    return [one["spec"]["reason"] for one in scene.items("migrations")]


@pytest.mark.parametrize("algorithm", ["adaptive", "distance-mdp", "follow-me", "modems"])
def test_one_line_picks_an_algorithm(algorithm, scene, operator, add_site, running, invariants):
    add_site("a", 0, capacity={"instances": 2})
    add_site("b", 4, capacity={"instances": 1})
    scene.create(objects.policy(algorithm=algorithm, deadlineSeconds=1))
    running("u", "v")
    operator.handover("u", "b")
    scene.await_site("web-u", "b")
    assert reasons(scene) == ["Closer"]
    assert eventually(lambda: scene.get("edgeservices", "web")["status"]["moveSeconds"] + 1) < 30


def test_a_policy_that_cannot_serve_a_mode_says_so(scene, operator, add_site, running):
    add_site("a", 0)
    scene.create(objects.policy())
    running("u")
    scene.patch("placementpolicies", "default", spec={"algorithm": "backpressure"})
    scene.create(objects.service("all", mode="Shared"), objects.service("split", mode="Split"))
    assert "adaptive" in scene.await_reason("edgeservices", "web", "ModeUnsupported")
    assert "moera can" in scene.await_reason("edgeservices", "split", "ModeUnsupported")
    scene.await_reason("edgeservices", "all", "Serving")
    assert scene.names("deployments") == ["all", "web-u"]


def test_follow_me_stops_moving_when_its_budget_is_spent(scene, operator, add_site, running):
    add_site("a", 0)
    add_site("b", 2)
    parameters = {"budget": 0, "latencyWeight": 1}
    scene.create(objects.policy(algorithm="follow-me", slotSeconds=0.2, parameters=parameters))
    running("u")
    operator.handover("u", "b")
    scene.await_site("web-u", "b")
    eventually(lambda: learned(scene)["backlog"] == pytest.approx(2 - 0.8**2))
    assert learned(scene)["budget"] == 0 < learned(scene)["spend"]
    operator.handover("u", "a")
    consistently(lambda: len(reasons(scene)) == 1, 1)

    # The backlog outlasts the edit, and has to drain first.
    scene.patch("placementpolicies", "default", spec={"parameters": {"budget": 0.1}})
    consistently(lambda: len(reasons(scene)) == 1, 0.5)
    scene.await_site("web-u", "a")


def test_modems_moves_before_the_user_arrives(scene, operator, add_site):
    add_site("home", 0)
    add_site("work", 8)
    scene.create(objects.site("ramp", 1, pool=None), objects.user("u", cell="home"))
    slot = 0.25
    costs = {"move": {"byHops": [0.5]}}
    spec = {"algorithm": "modems", "slotSeconds": slot, "parameters": {"horizon": 40}}
    scene.create(objects.policy(**spec, costs=costs, dryRun=True), objects.service())
    scene.await_site("web-u", "home")
    for _ in range(2):
        for cell, slots in [("ramp", 2), ("work", 12), ("home", 12)]:
            operator.handover("u", cell)
            time.sleep(slots * slot)
    time.sleep(20 * slot)

    scene.patch("placementpolicies", "default", spec={"dryRun": False})
    scene.await_reason("placementpolicies", "default", "Accepted")
    scene.await_site("web-u", "home")
    scene.delete("migrations")
    operator.handover("u", "ramp")
    first = eventually(lambda: scene.items("migrations"))[0]["spec"]
    assert (first["to"], first["reason"], first.get("dryRun", False)) == (
        "work",
        "Predicted",
        False,
    )


def test_backpressure_routes_offloads_and_goes_to_the_queue(scene, operator, add_site, invariants):
    add_site("a", 0)
    add_site("b", 2)
    scene.create(objects.policy(algorithm="backpressure", slotSeconds=0.5))
    scene.create(objects.user("u", cell="a"), objects.service(mode="Shared"))
    scene.await_site("web", "a")
    key = f"{scene.namespace}/web"

    def report(site, **load):
        reply = operator.request("POST", "loads", json={"service": key, "site": site, **load})
        assert reply.json() == {"accepted": 1, "rejected": []}

    eventually(lambda: operator.routes(key)["backends"] == {"a": "web"})
    assert operator.routes(key)["users"] == {"u": {"a": 1}}
    report("a", backlog=500)
    eventually(lambda: operator.routes(key)["offload"] == {"a": 200})
    assert operator.routes(key)["users"] == {"u": {"b": 1}}

    def flooded():
        report("a", backlog=0, arrivals={"u": 80})
        return len(operator.routes(key)["users"]["u"]) == 2

    eventually(flooded)
    assert reasons(scene) == []

    report("b", backlog=150)
    eventually(lambda: learned(scene)["backlog"] == 150)
    eventually(lambda: reasons(scene)[:1] == ["Backlog"])
    report("b", backlog=0)
    eventually(lambda: len(reasons(scene)) >= 2)
    scene.await_site("web", "a")


def test_the_gateways_routes_need_the_token_and_name_what_is_wrong(scene, operator, add_site):
    add_site("a", 0)
    scene.create(objects.service(mode="Shared"))
    scene.await_site("web", "a")
    for method, route, wrong in [("POST", "loads", "GET"), ("GET", "routes", "POST")]:
        assert operator.request(method, route, headers={}).status_code == 401
        assert operator.request(wrong, route).status_code == 405
        assert (
            operator.session.request(method, f"{operator.probe_url}/v1/{route}").status_code == 404
        )
    assert operator.request("POST", "loads", data="{").status_code == 400

    good = {"service": f"{scene.namespace}/web", "site": "a", "backlog": 1}
    faults = [{"service": "web"}, {"site": "z"}, {"backlog": -1}, {"arrivals": {"nobody": 1}}, {}]
    reply = operator.request("POST", "loads", json=[good | fault for fault in faults]).json()
    assert reply["accepted"] == 1
    expected = ["UnknownService", "UnknownSite", "Malformed", "UnknownUser"]
    assert [one["reason"] for one in reply["rejected"]] == expected
