"""Unmodified servers follow their user, in a namespace that admits only `restricted` pods."""

import re

import pytest

from harness import objects
from harness.apps import (
    PASSWORD,
    Postgres,
    Redis,
    Sqlite,
    example,
    through_gateway,
    through_service,
    writing,
)
from harness.common import REPO, eventually
from harness.drains import await_webhook, drained
from harness.edge import container

ENFORCE = "pod-security.kubernetes.io/enforce"
SITE = {
    "name": "SITE",
    "valueFrom": {"fieldRef": {"fieldPath": "metadata.labels['edgeroam.io/site']"}},
}


@pytest.fixture(autouse=True)
def _restricted(edge):
    labels = {ENFORCE: "restricted"}
    edge.scene.patch("namespaces", edge.scene.namespace, metadata={"labels": labels})
    edge.add_user("u")


def pod_names(edge, instance):
    return [pod["metadata"]["name"] for pod in edge.scene.pods(instance)]


def start(edge, service):
    edge.scene.create(service)
    edge.scene.await_site(service["metadata"]["name"] + "-u", "downtown", timeout=90)


def move(edge, instance, site, writes):
    edge.notify("u", site)
    edge.scene.await_site(instance, site, timeout=90)
    writes.await_more()


def await_replacement(edge, instance, old):
    def replaced():
        pods = edge.scene.pods(instance)
        return [(pod["metadata"]["name"] != old, objects.is_ready(pod)) for pod in pods]

    eventually(lambda: replaced() == [(True, True)], 90)


def inside(edge, instance, *command):
    (pod,) = pod_names(edge, instance)
    return edge.scene.kubectl("exec", pod, "--", *command)


def test_redis_in_a_deployment_keeps_its_writes_through_moves_an_edit_and_a_crash(edge):
    service = example("redis")
    start(edge, service)
    with through_gateway(edge, "u", "tcp-9000") as route:
        with writing(Redis(route)) as writes:
            move(edge, "redis-u", "airport", writes)
            move(edge, "redis-u", "downtown", writes)

            (old,) = pod_names(edge, "redis-u")
            container(service)["args"] = ["--maxmemory", "$(MEMORY)"]
            container(service)["env"] = [{"name": "MEMORY", "value": "50000000"}]
            edge.scene.patch("edgeservices", "redis", spec=service["spec"])
            await_replacement(edge, "redis-u", old)
        assert Redis(route).ask("CONFIG GET maxmemory", "SAVE") == ["maxmemory", "50000000", "OK"]
        assert "RDB looks OK" in inside(edge, "redis-u", "redis-check-rdb", "/data/dump.rdb")

        edge.kill(edge.scene.pods("redis-u")[0], "redis")
        eventually(lambda: writes.acknowledged <= Redis(route).stored(), 60)
    assert "StateLost" not in edge.scene.warnings("redis")


def test_postgres_in_a_plain_pod_keeps_its_writes_through_a_move_and_a_drain(edge):
    edge.scene.kubectl(
        "create", "secret", "generic", "postgres", f"--from-literal=password={PASSWORD}"
    )
    start(edge, example("postgres"))
    await_webhook(edge.scene)
    with through_gateway(edge, "u", "tcp-9001") as route:
        client = Postgres(route)
        table = "CREATE TABLE numbers (n int PRIMARY KEY); SELECT 'made';"
        assert client.ask(table) == ["made"]
        with writing(client) as writes:
            move(edge, "postgres-u", "airport", writes)
            with drained(edge.scene, "node3"):
                (pod,) = edge.scene.pods("postgres-u")
                assert pod["spec"]["nodeName"] != "node3"
                writes.await_more()
                log = edge.scene.kubectl("logs", pod["metadata"]["name"])
                assert "database system was shut down at" in log
                check = ["--install-missing", "--heapallindexed", "--host=127.0.0.1", "postgres"]
                assert inside(edge, "postgres-u", "pg_amcheck", *check) == ""
    assert "StateLost" not in edge.scene.warnings("postgres")


def test_sqlite_moves_into_a_spare_without_a_gateway_and_outlives_its_pods_deletion(edge):
    scene = edge.scene
    scene.create(objects.policy(algorithm="nearest"))
    start(edge, example("sqlite", gateway=None, ports=[{"port": 7000}]))
    client = Sqlite(through_service(edge, "sqlite-u"))
    table = "PRAGMA journal_mode = WAL; CREATE TABLE IF NOT EXISTS numbers (n INTEGER PRIMARY KEY);"
    eventually(lambda: client.ask(table) == ["wal"])
    with writing(client) as writes:
        scene.await_spares("sqlite", "sunset")
        spare = scene.spares("sunset")[0]["metadata"]["name"]
        move(edge, "sqlite-u", "sunset", writes)
        assert pod_names(edge, "sqlite-u") == [spare]

        scene.delete("pods", spare)
        await_replacement(edge, "sqlite-u", spare)
    assert client.ask("PRAGMA integrity_check;") == ["ok"]
    assert "StateLost" not in scene.warnings("sqlite")


def fail_to_move(edge, client):
    """Returns the Migration's message."""
    source = pod_names(edge, "redis-u")
    with writing(client):
        edge.scene.create(objects.migration("doomed", "airport", "redis", user="u"))
        eventually(
            lambda: edge.scene.get("migrations", "doomed")["status"]["phase"] == "Failed", 120
        )
        edge.scene.await_site("redis-u", "downtown", timeout=60)
    assert pod_names(edge, "redis-u") == source
    assert "StateLost" not in edge.scene.warnings("redis")
    return edge.scene.get("migrations", "doomed")["status"]["message"]


def test_a_target_with_a_full_disk_leaves_the_source_running_and_says_so(edge):
    service = example("redis")
    redis = container(service)
    redis["volumeMounts"] = [{"name": "small", "mountPath": "/data", "subPath": "data"}]
    fill = {
        "name": "fill",
        "image": redis["image"],
        "command": ["sh", "-c", '[ "$SITE" != airport ] || head -c 15M /dev/zero >/small/ballast'],
        "env": [SITE],
        "volumeMounts": [{"name": "small", "mountPath": "/small"}],
        "securityContext": redis["securityContext"],
    }
    service["spec"]["template"]["spec"] |= {
        "initContainers": [fill],
        "volumes": [{"name": "small", "emptyDir": {"medium": "Memory", "sizeLimit": "16Mi"}}],
    }
    start(edge, service)
    inside(edge, "redis-u", "sh", "-c", "head -c 12M /dev/urandom >/data/large")
    with through_gateway(edge, "u", "tcp-9000") as route:
        assert "the disk is full: cannot write large" in fail_to_move(edge, Redis(route))


def test_a_target_whose_application_will_not_start_gives_the_state_back_and_says_why(edge):
    service = example("redis", workloadKind="Pod")
    redis = container(service)
    script = '[ "$SITE" != airport ] || { echo no licence here >&2; exit 3; }; exec "$@"'
    redis |= {"command": ["sh", "-c", script, "sh", *redis["command"]], "env": [SITE]}
    start(edge, service)
    with through_gateway(edge, "u", "tcp-9000") as route:
        assert "exited with status 3: no licence here" in fail_to_move(edge, Redis(route))


def test_a_quota_that_demands_limits_counts_no_more_than_the_template_asks_for(edge):
    amounts = {"cpu": "500m", "memory": "64Mi"}
    hard = {f"{bound}.{key}": amounts[key] for bound in ["requests", "limits"] for key in amounts}
    edge.scene.create(objects.resource("ResourceQuota", "one-pod", {"hard": hard}, "v1"))
    eventually(lambda: edge.scene.get("resourcequotas", "one-pod")["status"]["used"])
    service = example("redis")
    del container(service)["command"]
    container(service)["resources"] = {"limits": amounts}
    edge.scene.create(service)
    message = edge.scene.await_reason("edgeservices", "redis", "InvalidState")
    assert "template.spec.containers[redis].command is required" in message

    container(service)["command"] = container(example("redis"))["command"]
    edge.scene.patch("edgeservices", "redis", spec=service["spec"])
    edge.scene.await_site("redis-u", "downtown", timeout=90)
    assert edge.scene.pods("redis-u")[0]["status"]["qosClass"] == "Guaranteed"


@pytest.mark.parametrize("kind", ["Deployment", "Pod"])
def test_a_command_that_cannot_run_is_named_and_an_edit_mends_it(edge, kind):
    service = example("redis", workloadKind=kind)
    container(service)["command"][0] = "redis-sevrer"
    edge.scene.create(service)
    eventually(
        lambda: (
            "redis-sevrer" in objects.condition(edge.scene.get("edgeservices", "redis"))["message"]
        ),
        60,
    )
    edge.scene.patch("edgeservices", "redis", spec=example("redis")["spec"])
    with through_gateway(edge, "u", "tcp-9000") as route:
        eventually(lambda: Redis(route).ask("PING") == ["PONG"], 90)


def test_the_manuals_example_runs_as_it_is_written(edge):
    scene = edge.scene
    scene.patch("namespaces", scene.namespace, metadata={"labels": {ENFORCE: None}})
    scene.delete("mobileusers", "u")
    edge.add_user("tram-7")
    blocks = re.findall(r"```sh\n(.*?)```", (REPO / "docs/state.md").read_text(), re.DOTALL)
    script = "".join(blocks).replace("redis:7", "edgeroam-apps:1")
    in_namespace = f'kubectl() {{ command kubectl -n {scene.namespace} "$@"; }}\n'
    assert scene.cluster.run("bash", "-euc", in_namespace + script).endswith("\nhello\n")
    scene.await_site("redis-tram-7", "airport")
