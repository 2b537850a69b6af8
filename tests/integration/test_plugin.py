"""The commands that look and steer, run through kubectl."""

import json
import re
import signal
import subprocess

import pytest
import yaml

from harness import objects
from harness.cluster import OPERATOR_NAMESPACE
from harness.common import CommandError, consistently, eventually


@pytest.fixture
def roam(scene, operator):
    def run(command, *arguments):
        """Simulated nodes have no Service to reach the operator by."""
        asks_operator = command in ("explain", "handover", "doctor")
        flags = operator.replay_flags() if asks_operator else []
        return scene.cluster.run(
            "kubectl", "edgeroam", command, "-n", scene.namespace, *arguments, *flags
        )

    return run


@pytest.fixture
def town(add_site, running):
    add_site("a", 0, capacity={"instances": 2, "cpu": "1"})
    add_site("b", 20)
    running("u")


def test_status_shows_quotas_moves_and_what_is_wrong(scene, town, add_site, roam):
    eventually(lambda: re.search(r"^a +1 +1/2 +cpu 10m/1 +Available", roam("status"), re.MULTILINE))
    eventually(lambda: "Nothing is wrong." in roam("status"))
    add_site("slow", 40, node={"manual": True})
    scene.create(objects.service("lost", policy="absent"), objects.migration("m", "slow", user="u"))
    scene.await_phase("m", "Preparing")
    scene.await_reason("edgeservices", "lost", "UnknownPolicy")
    status = json.loads(roam("status", "-o", "json"))
    assert [(one["name"], one["from"], one["to"]) for one in status["moves"]] == [
        ("m", "a", "slow")
    ]
    assert [one["reason"] for one in status["problems"]] == ["UnknownPolicy"]
    assert yaml.safe_load(roam("status", "-o", "yaml"))["problems"] == status["problems"]
    assert re.search(rf"{scene.namespace} +web .* default", roam("status", "-A", "-o", "wide"))
    assert "No services in" in scene.cluster.run("kubectl", "edgeroam", "status")
    with pytest.raises(CommandError, match="elsewhere"):
        roam("status", "--context", "elsewhere")


def test_explain_says_what_ruled_each_site_out(scene, add_site, running, roam):
    add_site("a", 0, capacity={"instances": 1})
    add_site("drained", 1, drain=True)
    add_site("b", 2)
    add_site("c", 4)
    add_site("far", 60)
    scene.create(objects.site("mast", 0.5, pool=None))
    running("first")
    scene.create(objects.user("u", cell="a"))
    scene.await_site("web-u", "b")

    answer = json.loads(roam("explain", "web", "--user", "u", "-o", "json"))
    sites = {one["site"]: one for one in answer["candidates"]}
    assert {name: one["verdict"] for name, one in sites.items()} == {
        "a": "Full",
        "mast": "RadioOnly",
        "drained": "Draining",
        "b": "Chosen",
        "c": "CostsMore",
        "far": "TooFar",
    }
    assert (sites["b"]["servingCost"], sites["b"]["moveCost"]) == (pytest.approx(1 - 0.8**2), 0)
    assert sites["c"]["moveCost"] == pytest.approx(2 - 0.8**2)
    assert sites["c"]["expectedExcess"] > 0
    assert roam("explain", "web", "--user", "u").startswith("It runs at b, and not at a: its quota")
    for arguments, error in [
        (["web"], "--user"),
        (["absent"], "absent"),
        (["web", "--user=x"], "x"),
    ]:
        with pytest.raises(CommandError, match=error):
            roam("explain", *arguments)


def test_handover_and_migrate(scene, town, add_site, roam, invariants):
    roam("handover", "u", "b")
    scene.await_site("web-u", "b")
    assert "at b" in roam("explain", "web")
    with pytest.raises(CommandError, match="nowhere"):
        roam("handover", "u", "nowhere")

    add_site("c", 22)
    scene.await_reason("edgesites", "c", "Available")
    assert "dry run" in roam("migrate", "web", "--to", "c", "--dry-run")
    assert "from b to c" in roam("migrate", "web", "--to", "c", "--wait")
    assert [objects.pinned_site(pod) for pod in scene.pods("web-u")] == ["c"]
    add_site("stuck", 24, node={"manual": True})
    scene.await_reason("edgesites", "stuck", "Available")
    with pytest.raises(CommandError, match="Preparing"):
        roam("migrate", "web", "--to", "stuck", "--wait", "--timeout", "2s")


def test_a_pin_outweighs_handovers_until_it_is_taken_out(scene, town, roam, invariants):
    assert "pinned to a" in roam("pin", "web", "--user", "u")
    eventually(lambda: "where it is pinned" in roam("explain", "web"))
    roam("handover", "u", "b")
    consistently(lambda: not scene.names("migrations"))
    roam("unpin", "web", "--user", "u")
    scene.await_site("web-u", "b")
    roam("pin", "web", "--to", "a", "--wait")
    assert "a" in [objects.pinned_site(pod) for pod in scene.pods("web-u") if objects.is_ready(pod)]
    with pytest.raises(CommandError, match="nowhere"):
        roam("pin", "web", "--to", "nowhere")


def test_drain_empties_a_site_and_can_be_undone(scene, town, roam, invariants):
    scene.await_reason("edgesites", "a", "Available")
    assert "drained" in roam("drain", "a", "--wait")
    assert [objects.pinned_site(pod) for pod in scene.pods("web-u")] == ["b"]
    roam("drain", "a", "--undo")
    scene.await_site("web-u", "a")


def test_doctor_finds_each_fault_and_says_how_to_mend_it(scene, town, roam, operator):
    assert "FAULT" not in roam("doctor")
    scene.create(objects.site("empty", 5, cells=["a"]))
    operator.post(json={"user": "u", "cell": "unheard-of"})
    with pytest.raises(CommandError) as failure:
        roam("doctor")
    for text in [
        "kubectl label node NODE site.edgeroam.io/empty=true",
        "a and empty both list cell a",
        "such as unheard-of",
        "found 2 faults",
    ]:
        assert text in str(failure.value)

    operator.stop()
    kubectl = scene.kubectl
    role = kubectl("get", "role", "edgeroam", "-n", OPERATOR_NAMESPACE, "-o", "json")
    crd = "crd/edgeservices.edgeroam.io"
    path = "/spec/versions/0/schema/openAPIV3Schema/properties/spec/properties/priority"
    field = json.loads(kubectl("get", crd, "-o", "json"))["spec"]["versions"][0]["schema"]
    field = field["openAPIV3Schema"]["properties"]["spec"]["properties"]["priority"]
    rules = ["patch", "role", "edgeroam", "-n", OPERATOR_NAMESPACE, "--type=merge", "-p"]
    try:
        kubectl(*rules, '{"rules": []}')
        with pytest.raises(
            CommandError, match=r"(?s)may not create or update leases.*no replica is"
        ):
            roam("doctor")
        kubectl("patch", crd, "--type=json", "-p", json.dumps([{"op": "remove", "path": path}]))
        with pytest.raises(CommandError, match=r"lacks spec\.priority"):
            roam("doctor")
    finally:
        kubectl(*rules, json.dumps({"rules": json.loads(role)["rules"]}))
        restore = [{"op": "add", "path": path, "value": field}]
        kubectl("patch", crd, "--type=json", "-p", json.dumps(restore))


def test_a_recording_can_be_compared_on_the_clusters_own_sites(scene, town, operator, tmp_path):
    trace, sites = tmp_path / "today.csv", tmp_path / "sites.yaml"
    record = ["edgeroam", "record", trace, "-n", scene.namespace, *operator.replay_flags()]
    with subprocess.Popen(["kubectl", *record], env=scene.cluster.env) as recorder:
        try:
            eventually(lambda: trace.exists() and ",u,a" in trace.read_text())
            for cell in "bab":
                operator.handover("u", cell)
                eventually(lambda cell=cell: trace.read_text().endswith(f",u,{cell}\n"))
        finally:
            recorder.send_signal(signal.SIGINT)
    assert recorder.returncode == 0
    assert [row[-1] for row in trace.read_text().splitlines()[1:]] == list("abab")
    with pytest.raises(CommandError, match="never replaces"):
        scene.cluster.run("kubectl", *record)

    sites.write_text(scene.kubectl("get", "edgesites", "-o", "yaml"))
    files = ["--sites", sites, "--trace", trace, "--request", "cpu=10m"]
    assert "offline" in scene.cluster.run("kubectl", "edgeroam", "compare", *files)


def test_kubectl_completes_commands_flags_and_names(scene, town, tmp_path):
    script = tmp_path / "kubectl_complete-edgeroam"
    script.write_text(scene.cluster.run("kubectl", "edgeroam", "completion"))
    script.chmod(0o755)
    path = f"PATH={tmp_path}:{scene.cluster.env['PATH']}"

    def complete(*words):
        offers = scene.cluster.run("env", path, "kubectl", "__complete", "edgeroam", *words)
        return offers.split()[:-1]

    assert complete("d") == ["dashboard", "doctor", "drain", "decode"]
    assert complete("migrate", "--t") == ["--to", "--timeout"]
    assert complete("status", "-o", "y") == ["yaml"]
    assert complete("explain", "-n", scene.namespace, "") == ["web"]
    assert complete("pin", "web", "--to", "") == ["a", "b"]
