"""The chart, the demo and the local cluster, as their users meet them."""

import os
import re
from pathlib import Path

import pytest

from harness import objects
from harness.cluster import OPERATOR_NAMESPACE, Api, local_cluster
from harness.common import CHART, REPO, CommandError, eventually, run
from harness.real_nodes import Feed, label_nodes, steady_requests


def test_an_upgrade_keeps_credentials_and_an_uninstall_keeps_services(cluster, scene):
    label_nodes(scene, ["downtown", "sunset", "airport"])
    scene.kubectl("apply", "-f", REPO / "examples")
    scene.await_site("hello-tram-7", "downtown", timeout=60)
    feed, certificate = Feed(cluster), cluster.secret("edgeroam-tls", "tls.crt")

    with steady_requests(scene, ["hello-tram-7"]) as records:
        feed.handover("tram-7", "airport-1")
        cluster.install("--wait", "--reuse-values", "--set", "logLevel=debug")
        scene.await_site("hello-tram-7", "airport", timeout=60)
        assert cluster.secret("edgeroam-tls", "tls.crt") == certificate

        feed.handover("tram-7", "sunset-1")
        eventually(lambda: scene.items("pods", "edgeroam.io/serving=false"))
        cluster.run("helm", "uninstall", "edgeroam", "-n", OPERATOR_NAMESPACE, "--wait")
        system = Api(cluster, OPERATOR_NAMESPACE)
        assert [name for name in system.names("secrets") if name.startswith("edgeroam-")] == []
        eventually(lambda: not system.items("pods"))
        eventually(lambda: {one.get("answer") for one in records[-200:]} == {"hello from sunset"})
    assert [one for one in records if "error" in one] == []


def test_a_supplied_certificate_and_token_are_used(cluster, scene, tmp_path):
    system = Api(cluster, OPERATOR_NAMESPACE)
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    request = ["req", "-x509", "-nodes", "-newkey", "rsa:2048", "-subj", "/CN=mine"]
    run("openssl", *request, "-keyout", key, "-out", certificate)
    system.kubectl("create", "secret", "tls", "my-tls", "--key", key, "--cert", certificate)
    system.kubectl("create", "secret", "generic", "my-token", "--from-literal=token=mine")
    cluster.install(
        "--wait",
        "--reuse-values",
        "--set",
        "ingest.tls.existingSecret=my-tls,ingest.token.existingSecret=my-token",
    )
    for plural, name in [("deployments", "edgeroam"), ("daemonsets", "edgeroam-agent")]:
        volumes = system.get(plural, name)["spec"]["template"]["spec"]["volumes"]
        mounted = {one["secret"]["secretName"] for one in volumes if "secret" in one}
        assert {"my-tls"} <= mounted <= {"my-tls", "my-token", "edgeroam-agent"}
    # Agents are ready only once they have heard from the operator, whatever its certificate's name.
    system.kubectl("rollout", "status", "daemonset/edgeroam-agent", "--timeout=60s")

    pod, *_ = eventually(
        lambda: [
            one
            for one in system.items("pods", "app.kubernetes.io/component=operator")
            if "my-tls" in str(one) and objects.is_ready(one)
        ]
    )
    connect = ["s_client", "-connect", f"{pod['status']['podIP']}:8443", "-CAfile", certificate]
    assert "Verification: OK" in cluster.hack("exec", "hub", "openssl", *connect)
    scene.create(objects.site("a", pool=None), objects.user("u"))
    scene.kubectl("wait", "--for=condition=Ready", "edgesite/a")
    (tmp_path / "trace.csv").write_text("time,user,cell\n0,u,a\n")
    assert "1 accepted" in cluster.run(
        "kubectl", "edgeroam", "replay", "--trace", tmp_path / "trace.csv"
    )


def test_the_chart_refuses_unknown_values_and_grants_few_rights(cluster, scene):
    with pytest.raises(CommandError, match="logLevl"):
        cluster.run("helm", "template", CHART, "--set", "logLevl=debug")
    account = f"--as=system:serviceaccount:{OPERATOR_NAMESPACE}:edgeroam"
    on_secrets = [f"{verb} secrets" for verb in ["list", "watch", "update", "patch", "delete"]]
    for request in [*on_secrets, "patch nodes", "update edgeservices", "delete statefulsets"]:
        with pytest.raises(CommandError, match=r"^no"):
            scene.kubectl("auth", "can-i", account, *request.split())
    for request in ["get secrets", "patch pods", "list mobileusers"]:
        with pytest.raises(CommandError, match=r"^no"):
            scene.kubectl("auth", "can-i", f"{account}-agent", *request.split())

    # Only the Secrets that services name need a right, and the administrator can withhold it.
    roles = ["helm", "template", CHART, "--show-only=templates/rbac.yaml"]
    assert "secrets" in cluster.run(*roles)
    assert "secrets" not in cluster.run(*roles, "--set=serviceSecrets=false")


def test_the_demo_runs_on_an_existing_cluster_and_cleans_up(cluster, scene):
    target = ["--no-print-directory", "-C", REPO, "CONTEXT=edgeroam-local"]
    image = f"IMAGE=edgeroam:{(REPO / 'VERSION').read_text().strip()}"
    output = cluster.run("make", *target, "demo", image, "DURATION=300", "USERS=4")
    assert re.search(r"Migrations: .*\d+ succeeded", output)
    assert re.search(r"Notes: all \d\d+ .* 0 requests were refused", output)
    assert "failed" not in output.lower()
    cluster.run("make", *target, "demo-down")
    assert scene.names("edgesites") == []
    assert "edgeroam-demo" not in scene.names("namespaces")


def traces_on_the_host(name):
    """Every cgroup and process of the named cluster, and the host's links and mounts."""
    cgroups = [path for path, _, _ in os.walk("/sys/fs/cgroup") if f"edgeroam-{name}-" in path]
    processes = [
        line
        for line in run("ps", "-e", "e", "-ww", "-o", "args").splitlines()
        if f"EDGEROAM_CLUSTER={name}" in line
    ]
    return cgroups, processes, os.listdir("/sys/class/net"), Path("/proc/self/mounts").read_text()


def test_a_cluster_leaves_nothing_behind():
    before = traces_on_the_host("short-lived")
    with local_cluster("short-lived", "--nodes", "1") as cluster:
        state = cluster.kubeconfig.parent
        cgroups, _, links, mounts = traces_on_the_host("short-lived")
        assert cgroups
        assert (links, mounts) == before[2:]
    eventually(lambda: traces_on_the_host("short-lived") == before, 5)
    assert not state.exists()
