"""What agents hear from the network, and how it reaches the operator."""

import json
from urllib.parse import urlsplit

from harness import objects
from harness.common import REPO, consistently, eventually
from harness.core import mobile_core
from harness.dashboard import dashboard
from harness.doctor import examine
from harness.edge import SITES, cell_change, install
from harness.real_nodes import scale_operator


def site_of(edge, user):
    return edge.scene.get("mobileusers", user)["status"]["site"]


def test_positions_outlast_the_operator_and_the_agent_and_nothing_is_dropped_silently(edge):
    edge.add_user("u")
    eventually(lambda: site_of(edge, "u") == "downtown")
    feed = edge.port("airport", "feeds")

    def post(payload, token=edge.feed_token):
        return edge.network.request(feed, f"/feeds/default/{token}", payload.encode()).status

    scale_operator(edge.scene.cluster, 0)
    try:
        edge.notify("u", "sunset", via="airport")
        edge.notify("u", "airport")
        assert post(json.dumps(cell_change("203.0.113.9", "airport"))) == 204
        edge.kill(edge.agent("airport"), "agent")
        eventually(lambda: edge.agent("airport")["status"]["containerStatuses"][0]["restartCount"])
    finally:
        scale_operator(edge.scene.cluster, 2)
    eventually(lambda: site_of(edge, "u") == "airport")
    assert "203.0.113.9" in edge.operator_get("unknown")["users"]

    # Both replicas take the position, and are killed before it is stored.
    accepted = edge.metric("airport", "forwarded_total", result="Accepted")
    replicas = edge.system.items("pods", "app.kubernetes.io/component=operator")
    edge.notify("u", "sunset", via="airport")
    eventually(lambda: edge.metric("airport", "forwarded_total", result="Accepted") > accepted)
    for replica in replicas:
        edge.kill(replica, "operator")
    eventually(lambda: site_of(edge, "u") == "sunset")

    answers = {"Test": 204, "Malformed": 400, "Unauthorized": 401, "Unreadable": 413}
    assert answers == {
        "Test": post('{"subscription": "x"}'),
        "Malformed": post('{"hoStatus": '),
        "Unauthorized": post("{}", token="wrong"),
        "Unreadable": post(" " * (2**20 + 1)),
    }
    assert [edge.metric("airport", "reports_total", result=cause) for cause in answers] == [1] * 4
    log = edge.system.kubectl("logs", edge.agent("airport")["metadata"]["name"], "-c", "agent")
    assert '"cause":"Malformed"' in log
    assert "203.0.113.9" not in log
    edge.await_system()


def test_agents_subscribe_steer_traffic_and_measure_links(edge):
    scene = edge.scene
    for name, keys in {
        "bearer": ["token=fixed", "secret=shared"],
        "oauth": ["client-id=a", "client-secret=b"],
    }.items():
        edge.system.kubectl(
            "create", "secret", "generic", name, *(f"--from-literal={k}" for k in keys)
        )
    for site in SITES:
        # All in one place, so that only what is measured can make a move pay.
        spec = {"links": None, "location": {"latitude": 0, "longitude": 0}}
        scene.patch(
            "edgesites", site, spec=spec | {"trafficRoute": {"dnai": site, "routeProfId": "1"}}
        )

    def measured():
        links = scene.get("edgesites", "downtown")["status"]["measuredLinks"]
        return {link["to"]: link["latencyMilliseconds"] for link in links}

    with mobile_core(edge.network) as core, edge.network.delayed(20):
        oauth = {"secret": "oauth", "tokenUrl": f"{core.url}/token"}
        feeds = [
            {
                "name": "amf",
                "api": "amf",
                "url": f"{core.url}/amf/v1",
                "radix": "decimal",
                "renewSeconds": 1,
                "secret": "bearer",
            },
            {"name": "steer", "api": "trafficInfluence", "url": f"{core.url}/nef/v1", **oauth},
            {"name": "wifi", "api": "radius", "secret": "bearer"},
            {
                "name": "list",
                "api": "poll",
                "url": f"{core.url}/none",
                "map": {"user": "u", "cell": "c"},
            },
        ]
        install(
            scene.cluster,
            feeds=feeds,
            links={"sites": 8, "periodSeconds": 0.2},
            radiusService={"type": "NodePort"},
        )
        edge.add_user("u", identities={"msisdn": "+15555550100"})
        scene.create(objects.service(gateway={"trafficInfluence": {"appId": "web"}}))
        edge.await_open("u", "web")
        steady = eventually(lambda: len(measured()) == 2 and measured())
        assert all(20 <= time < 30 for time in steady.values())

        eventually(lambda: len(core.bodies("PATCH", "/amf")) >= 2)
        lost = [path for path in core.subscriptions if path.startswith("/amf")]
        assert len(lost) == 1
        del core.subscriptions[lost[0]]
        (made,) = eventually(
            lambda: [v for k, v in core.subscriptions.items() if k.startswith("/amf")]
        )

        cell = {"plmnId": {"mcc": "001", "mnc": "01"}, "eutraCellId": str(0xA1C02)}
        report = {
            "supi": "imsi-00101999",
            "gpsi": "msisdn-15555550100",
            "location": {"eutraLocation": {"ecgi": cell}},
        }
        callback = urlsplit(made["subscription"]["eventNotifyUri"])
        body = json.dumps({"reportList": [report]}).encode()
        assert (
            edge.network.request((callback.hostname, callback.port), callback.path, body).status
            == 204
        )
        scene.await_site("web-u", "airport")
        assert scene.get("migrations", "web-u-1")["spec"]["reason"] == "TooFar"
        eventually(
            lambda: core.bodies("PATCH", "/nef")[-1]["trafficRoutes"][0]["dnai"] == "airport"
        )
        assert core.bodies("POST", "/nef")[0]["ipv4Addr"] == edge.address("u")
        consistently(lambda: measured() == steady, 1)
        assert {(call.path[:4], call.version, call.authorization) for call in core.calls} == {
            ("/amf", "2", "Bearer fixed"),
            ("/nef", "1.1", "Bearer granted"),
            ("/non", "1.1", ""),
        }

        findings = examine(scene.cluster)["feeds"]
        assert [finding.partition(". ")[0] for finding in findings] == [
            "fault: feed list does not work: url: GET answered 404",
            "warning: feed wifi hears nothing: no position has come yet",
        ]
        with dashboard(scene.cluster) as served:
            eventually(lambda: served.items("feeds"))
            health = {feed["name"]: feed["status"] for feed in served.items("feeds").values()}
        assert (health["list"], health["wifi"]) == ("Failing", "Silent")
        port = edge.system.get("services", "edgeroam-radius")["spec"]["ports"][0]["nodePort"]
        start = "Acct-Status-Type = Start, Calling-Station-Id = u, "
        start += 'Called-Station-Id = "001-01-00a1d03"'
        radclient = ["radclient", f"{edge.port('airport')[0]}:{port}", "acct", "shared"]
        scene.cluster.run(REPO / "hack/cluster", "exec", "hub", *radclient, stdin=start)
        eventually(lambda: site_of(edge, "u") == "sunset")

        install(scene.cluster)
        eventually(lambda: not core.subscriptions)
