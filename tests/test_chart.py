"""What the chart makes of its values, and what it ships, checked without a cluster."""

import json
import re
from pathlib import Path

import pytest
import yaml

from harness import objects
from harness.common import CHART, REPO, CommandError, run

TOOLS = Path(run(REPO / "hack/tools", "path").strip())
RULES = CHART / "files/alerts.yaml"
ALERTS = {rule["alert"]: rule for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]}
PANELS = json.loads((CHART / "files/dashboard.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel["targets"]]

# For each alert: series that must not fire it, and series that must. A+Bx rises by B a minute.
CASES = {
    "NoLeader": (
        {'leader{pod="a"}': "0+0x", 'leader{pod="b"}': "1+0x"},
        {'leader{pod="a"}': "0+0x", 'leader{pod="b"}': "0+0x"},
    ),
    "NoStandby": ({"standbys": "1+0x"}, {"standbys": "0+0x"}),
    "ApiErrors": (
        {'api_requests_total{code="200"}': "0+50x", 'api_requests_total{code="409"}': "0+50x"},
        {'api_requests_total{code="200"}': "0+50x", 'api_requests_total{code="503"}': "0+9x"},
    ),
    "FallingBehind": (
        {'queue_depth{queue="users"}': "5000+0x"},
        {'queue_depth{queue="instances"}': "200+0x"},
    ),
    "SlowDecisions": (
        {f'planning_seconds_bucket{{le="{le}"}}': "0+9x" for le in [1, 5, "+Inf"]},
        {
            f'planning_seconds_bucket{{le="{le}"}}': f"0+{n}x"
            for le, n in [(1, 1), (5, 9), ("+Inf", 9)]
        },
    ),
    "HandoversRejected": (
        {'handovers_total{result="UnknownUser"}': "0+50x"},
        {'handovers_total{result="UnknownCell"}': "0+50x"},
    ),
    "MigrationsFailing": (
        {
            'migrations_total{phase="Failed"}': "0+1x",
            'migrations_total{phase="Succeeded"}': "0+99x",
        },
        {'migrations_total{phase="Failed"}': "0+1x", 'migrations_total{phase="Succeeded"}': "0+1x"},
    ),
    "MigrationStuck": (
        {"oldest_migration_seconds": "100+0x"},
        {"oldest_migration_seconds": "0+60x"},
    ),
    "InstancesWaiting": (
        {'instances{state="waiting"}': "0+0x", 'instances{state="placed"}': "9+0x"},
        {'instances{state="waiting"}': "1+0x"},
    ),
    "LatencyTargetMissed": (
        {"latency_target_misses": "1+0x", 'instances{state="placed"}': "100+0x"},
        {"latency_target_misses": "9+0x", 'instances{state="placed"}': "100+0x"},
    ),
    "SiteNearlyFull": (
        {'site_quota_used{site="a"}': "9+0x", 'site_quota{site="a"}': "10+0x"},
        {'site_quota_used{site="a"}': "10+0x", 'site_quota{site="a"}': "10+0x"},
    ),
    "SiteDown": (
        {'site_ready_nodes{site="a"}': "0+0x", 'site_draining{site="a"}': "1+0x"},
        {'site_ready_nodes{site="a"}': "0+0x", 'site_draining{site="a"}': "0+0x"},
    ),
    "EvacuationSuspended": ({"evacuation_suspended": "0+0x"}, {"evacuation_suspended": "1+0x"}),
    "SelectorsOverlap": ({"contested_objects": "0+0x"}, {"contested_objects": "2+0x"}),
    "CertificateExpiring": (
        {"certificate_expiry_timestamp_seconds": "9000000+0x"},
        {"certificate_expiry_timestamp_seconds": "90000+0x"},
    ),
    "AgentDisconnected": (
        {'agent_connected{to="operator"}': "1+0x"},
        {'agent_connected{to="operator"}': "0+0x"},
    ),
    "SubscriptionsMissing": (
        {
            'agent_subscriptions{state="held"}': "3+0x",
            'agent_subscriptions{state="wanted"}': "3+0x",
        },
        {
            'agent_subscriptions{state="held"}': "2+0x",
            'agent_subscriptions{state="wanted"}': "3+0x",
        },
    ),
    "FeedUnhealthy": (
        {f'agent_feed_healthy{{feed="f",pod="{n}"}}': f"{n}+0x" for n in [0, 1]},
        {f'agent_feed_healthy{{feed="f",pod="{n}"}}': "0+0x" for n in [0, 1]},
    ),
}


def promtool_case(alert, series, fires):
    firing = f'count(ALERTS{{alertname="{alert}", alertstate="firing"}})'
    samples = [{"labels": "{}", "value": 1}] if fires else []
    return {
        "name": f"{alert} {'fires' if fires else 'is quiet'}",
        "input_series": [
            {"series": f"edgeroam_{name}", "values": f"{values}70"}
            for name, values in series.items()
        ],
        "interval": "1m",
        "promql_expr_test": [{"expr": firing, "eval_time": "65m", "exp_samples": samples}],
    }


def test_each_alert_fires_when_it_should_and_not_otherwise(tmp_path):
    assert {f"Edgeroam{name}" for name in CASES} == set(ALERTS)
    cases = [promtool_case("EdgeroamNoLeader", {}, fires=True)] + [
        promtool_case(f"Edgeroam{name}", series, fires)
        for name, pair in CASES.items()
        for series, fires in zip(pair, [False, True], strict=True)
    ]
    (tmp_path / "test.yaml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": cases}))
    assert "SUCCESS" in run(TOOLS / "promtool", "test", "rules", tmp_path / "test.yaml")


def test_each_alert_has_advice():
    advised = re.findall(r"^\| `(\w+)`", (REPO / "docs/alerts.md").read_text(), re.MULTILINE)
    assert advised == list(ALERTS)


def test_the_dashboards_queries_parse(tmp_path):
    rules = [
        {"record": f"panel:{n}", "expr": query.replace("$__rate_interval", "5m")}
        for n, query in enumerate(QUERIES)
    ]
    (tmp_path / "rules.yaml").write_text(json.dumps({"groups": [{"name": "all", "rules": rules}]}))
    assert "SUCCESS" in run(TOOLS / "promtool", "check", "rules", tmp_path / "rules.yaml")


@pytest.mark.parametrize("queries", [QUERIES, [rule["expr"] for rule in ALERTS.values()]])
def test_only_documented_metrics_are_used(queries):
    documented = set(re.findall(r"edgeroam_\w+", (REPO / "docs/monitoring.md").read_text()))
    used = {name.removesuffix("_bucket") for name in re.findall(r"edgeroam_\w+", " ".join(queries))}
    assert used <= documented


def test_the_monitor_finds_the_service_and_the_rules_arrive_whole():
    flags = [f"--set=monitoring.{part}=true" for part in ["serviceMonitor", "alerts", "dashboard"]]
    output = run(TOOLS / "helm", "template", "edgeroam", CHART, *flags)
    made = {(one["kind"], one["metadata"]["name"]): one for one in yaml.safe_load_all(output)}
    service = made["Service", "edgeroam-stats"]
    wanted = made["ServiceMonitor", "edgeroam"]["spec"]["selector"]["matchLabels"]
    assert wanted.items() <= service["metadata"]["labels"].items()
    for workload in [made["Deployment", "edgeroam"], made["DaemonSet", "edgeroam-agent"]]:
        labels = workload["spec"]["template"]["metadata"]["labels"]
        assert service["spec"]["selector"].items() <= labels.items()
    assert made["PrometheusRule", "edgeroam"]["spec"] == yaml.safe_load(RULES.read_text())
    dashboard = made["ConfigMap", "edgeroam-dashboard"]["data"]["edgeroam.json"]
    assert json.loads(dashboard)["panels"] == PANELS


def hooks(*flags):
    """By kind. Without a cluster, an upgrade finds every CRD missing."""
    made = yaml.safe_load_all(run(TOOLS / "helm", "template", *flags))
    return {
        one["kind"]: one
        for one in made
        if one and "helm.sh/hook" in one["metadata"].get("annotations", {})
    }


def test_the_crd_job_is_left_out_on_request_and_for_tools_that_only_render():
    assert "Job" in hooks("edgeroam", CHART, "--is-upgrade")
    assert "Job" in hooks("edgeroam", CHART, "--is-upgrade", "--set=crds=null")
    assert hooks("edgeroam", CHART, "--is-upgrade", "--set=crds.upgrade=false") == {}
    assert hooks("edgeroam", CHART, "--include-crds") == {}


def test_the_crd_job_runs_where_the_operator_can(tmp_path):
    same = {
        "imagePullSecrets": [{"name": "registry"}],
        "nodeSelector": {"pool": "system"},
        "tolerations": [{"key": "system", "operator": "Exists"}],
        "priorityClassName": "high",
    }
    nodes = {"nodeAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": {}}}
    values = same | {
        "affinity": nodes | {"podAntiAffinity": {}},
        "podLabels": {"egress": "api", "sidecar.istio.io/inject": "true"},
        "resources": {"limits": {"cpu": "1"}},
    }
    (tmp_path / "values.yaml").write_text(json.dumps(values))
    made = hooks("x" * 53, CHART, "--is-upgrade", "-f", tmp_path / "values.yaml")
    assert len(made["Job"]["metadata"]["name"]) <= 63
    pod = made["Job"]["spec"]["template"]
    assert (same | {"affinity": nodes}).items() <= pod["spec"].items()
    assert pod["spec"]["containers"][0]["resources"]["limits"]["cpu"] == "1"
    labels = {"egress": "api", "sidecar.istio.io/inject": "false"}
    assert labels.items() <= pod["metadata"]["labels"].items()
    assert pod["metadata"]["labels"]["app.kubernetes.io/component"] != "operator"
    assert pod["metadata"]["annotations"] == {"linkerd.io/inject": "disabled"}
    (rule,) = made["ClusterRole"]["rules"]
    assert rule["resourceNames"] == [
        f"{crd.stem}.edgeroam.io" for crd in sorted((REPO / "crds").iterdir())
    ]


def render(tmp_path, **values):
    """By kind and name, with the Job that upgrades CRDs."""
    (tmp_path / "values.yaml").write_text(yaml.safe_dump(values))
    flags = ["--is-upgrade", "-f", tmp_path / "values.yaml"]
    made = yaml.safe_load_all(run(TOOLS / "helm", "template", "edgeroam", CHART, *flags))
    return {(one["kind"], one["metadata"]["name"]): one for one in made if one}


def pods_of(made):
    pods = [one["spec"]["template"] for one in made.values() if "template" in one.get("spec", {})]
    assert len(pods) == 3
    return pods


def containers_of(made):
    return [one for pod in pods_of(made) for one in pod["spec"]["containers"]]


@pytest.mark.parametrize(
    ("image", "written"),
    [
        ({"tag": 20261223}, "edgeroam:20261223"),
        ({"tag": 20261223143000}, "edgeroam:20261223143000"),
        ({"tag": 0}, "edgeroam:0"),
        ({"tag": "1.10"}, "edgeroam:1.10"),
        ({"tag": "v2", "digest": "sha256:" + "ab" * 32}, "edgeroam:v2@sha256:" + "ab" * 32),
    ],
)
def test_the_image_is_named_as_written(tmp_path, image, written):
    assert {one["image"] for one in containers_of(render(tmp_path, image=image))} == {written}


def test_common_labels_reach_every_object_and_pod_and_no_selector(tmp_path):
    monitoring = dict.fromkeys(["serviceMonitor", "alerts", "dashboard"], True)
    labels = {"team": "edge", "cost-centre": "4711", "app.kubernetes.io/name": "other"}
    made = render(tmp_path, commonLabels=labels, monitoring=monitoring)
    for one in [*made.values(), *pods_of(made)]:
        expected = labels | {"app.kubernetes.io/name": "edgeroam"}
        assert expected.items() <= one["metadata"]["labels"].items()
        assert "team" not in str(one.get("spec", {}).get("selector"))


def test_security_contexts_are_added_to_or_left_to_the_cluster(tmp_path):
    restricted = {"runAsNonRoot": True, "seccompProfile": {"type": "RuntimeDefault"}}
    made = render(tmp_path, podSecurityContext={"fsGroup": 7}, securityContext={"runAsUser": 7})
    for pod in pods_of(made):
        assert pod["spec"]["securityContext"] == restricted | {"fsGroup": 7}
    for one in containers_of(made):
        assert {"runAsUser": 7, "readOnlyRootFilesystem": True}.items() <= one[
            "securityContext"
        ].items()

    made = render(tmp_path, podSecurityContext=None)
    assert [pod for pod in pods_of(made) if "securityContext" in pod["spec"]] == []
    for one in containers_of(made):
        assert restricted.items() <= one["securityContext"].items()


def test_services_take_only_the_fields_of_their_type(tmp_path):
    balancer = {"loadBalancerClass": "example.com/lb", "loadBalancerSourceRanges": ["10.0.0.0/8"]}
    for kind in ["LoadBalancer", "ClusterIP"]:
        service = {"type": kind, "port": 8088, "nodePort": 30080, **balancer}
        made = render(tmp_path, agent={"service": service}, ingest={"service": service})
        for name in ["edgeroam", "edgeroam-agent"]:
            spec = made["Service", name]["spec"]
            assert (spec["ports"][0]["port"], spec["ipFamilyPolicy"]) == (8088, "PreferDualStack")
            assert (balancer.items() <= spec.items()) == (kind == "LoadBalancer")
            assert ("nodePort" in spec["ports"][0]) == (kind == "LoadBalancer")


def test_agents_take_labels_and_annotations_and_keep_off_virtual_nodes(tmp_path):
    def agent(**values):
        return render(tmp_path, agent=values)["DaemonSet", "edgeroam-agent"]["spec"]["template"]

    def keys(pod):
        nodes = pod["spec"]["affinity"]["nodeAffinity"]
        terms = nodes["requiredDuringSchedulingIgnoredDuringExecution"]["nodeSelectorTerms"]
        return [[one["key"] for one in term["matchExpressions"]] for term in terms]

    pod = agent(podLabels={"a": "b", "edgeroam.io/agent": "x"}, podAnnotations={"c": "d"})
    assert {"a": "b", "edgeroam.io/agent": "edgeroam"}.items() <= pod["metadata"]["labels"].items()
    assert pod["metadata"]["annotations"]["c"] == "d"
    virtual = ["eks.amazonaws.com/compute-type", "type"]
    assert keys(pod) == [virtual]
    own = objects.node_affinity(*([{"key": key, "operator": "Exists"}] for key in "ab"))
    assert keys(agent(affinity=own)) == [["a", *virtual], ["b", *virtual]]
    assert keys(agent(affinity=own, virtualNodes=True)) == [["a"], ["b"]]


def test_every_feed_in_the_manual_is_one_that_the_chart_takes(tmp_path):
    pages = "".join((REPO / "docs" / page).read_text() for page in ["feeds.md", "subscriptions.md"])
    examples = re.findall(r"```yaml\n(agent:.*?)```", pages, re.DOTALL)
    assert len(examples) == 9
    for text in examples:
        (values := tmp_path / "values.yaml").write_text(text)
        output = run(TOOLS / "helm", "template", "edgeroam", CHART, "-f", values)
        assert ("name: edgeroam-radius" in output) == ("api: radius" in text)
        assert ("admitted-users" in output) == ("--admit=" in output) == ("admit:" in text)


@pytest.mark.parametrize(
    ("feed", "words"),
    [
        ({"api": "nef", "url": "https://nef.example"}, "url"),
        ({"api": "mqtt", "url": "https://broker.example"}, "url"),
        ({"api": "poll", "url": "https://list.example"}, "map"),
        ({"api": "radius"}, "secret"),
        ({"admit": {"limit": 5}}, "namespace"),
    ],
)
def test_a_feed_that_could_not_work_is_refused_before_it_is_installed(feed, words):
    feeds = json.dumps([{"name": "f", **feed}])
    with pytest.raises(CommandError, match=words):
        run(TOOLS / "helm", "template", "edgeroam", CHART, f"--set-json=agent.feeds={feeds}")
