"""UDP through gateways."""

import random
import time

import pytest

from harness.common import eventually
from harness.datagrams import echo_service, exchange, steady_datagrams, udp_service
from harness.edge import SITES, await_rollout


def start(edge, service, *users):
    for user in users:
        edge.add_user(user)
    edge.scene.create(service)
    for user in users:
        edge.scene.await_site(f"{service['metadata']['name']}-{user}", "downtown", timeout=60)


def test_a_user_reaches_its_own_instance_from_any_gateway_and_nobody_else_does(edge):
    start(edge, echo_service(), "u", "v")
    gateways = [edge.port(site, "udp-9000") for site in SITES]
    for user in "uv":
        pod = edge.scene.pods(f"echo-{user}")[0]["metadata"]["name"].encode()
        with edge.network.udp(edge.address(user)) as client:
            eventually(lambda: exchange(client, gateways[0]))
            for gateway in gateways:
                for size in [0, 1, 1472, 9000, 60_000]:
                    payload = random.randbytes(size)
                    assert exchange(client, gateway, payload)[1::2] == [pod, payload]

    with edge.network.udp("192.0.2.200", 0.5) as stranger:
        assert exchange(stranger, gateways[0]) == []
        stranger.sendto(bytes(200), (edge.agent("downtown")["status"]["podIP"], 8446))
    with edge.network.udp(edge.address("u"), 0.5) as client:
        assert exchange(client, edge.port("downtown", "udp-9001")) == []
        assert exchange(client, gateways[1])
        edge.scene.patch("mobileusers", "u", spec={"identities": {"ip": "192.0.2.99"}})
        eventually(lambda: exchange(client, gateways[1]) == [], 5)
    for result in ["Refused", "Unauthenticated"]:
        eventually(lambda: edge.metric("downtown", "datagrams_total", result=result))  # noqa: B023


@pytest.mark.parametrize(
    "spec",
    [
        {"move": {"drainSeconds": 1}},
        {"workloadKind": "Pod", "state": {"directory": {"path": "/d"}}},
    ],
    ids=["stateless", "directory"],
)
def test_a_flow_goes_on_through_moves_and_loses_nothing(edge, spec):
    start(edge, echo_service(**spec), "u")
    gateway = edge.port("sunset", "udp-9000")
    with edge.network.udp(edge.address("u")) as client:
        eventually(lambda: exchange(client, gateway))
        with steady_datagrams(client, gateway, 200) as tally:
            for site in ["airport", "sunset", "downtown"]:
                edge.notify("u", site)
                tally.await_site(site)
                edge.scene.await_site("echo-u", site)
    assert (tally.lost(), len(tally.answers)) == (0, len(tally.sent))


def test_a_datagram_wakes_a_released_instance_and_a_flow_outlasts_an_upgrade(edge):
    start(edge, echo_service(idleTimeoutSeconds=8, state={"directory": {"path": "/d"}}), "u")
    edge.notify("u", "downtown")
    eventually(lambda: not edge.scene.pods("echo-u"), 60)
    gateway = edge.port("sunset", "udp-9000")
    with edge.network.udp(edge.address("u"), 30) as client:
        pod = exchange(client, gateway)[1]
        client.settimeout(2)
        with steady_datagrams(client, gateway, 100) as tally:
            edge.system.kubectl("rollout", "restart", "daemonset/edgeroam-agent")
            await_rollout(edge.scene.cluster)
            time.sleep(10)
        assert exchange(client, gateway)[1] == pod, "datagrams are signs of life"
    assert tally.lost() <= 1, "only an answer that is on its way as kube-proxy switches"


def test_a_stock_name_server_answers_dig_which_uses_a_new_port_each_time(edge):
    flags = ["--keep-in-foreground", "--port=7000", "--no-resolv", "--pid-file="]
    start(edge, udp_service("dns", ["dnsmasq", *flags, "--txt-record=site,$(SITE)"], 9002), "u")
    host, port = edge.port("airport", "udp-9002")
    dig = ["exec", "hub", "dig", "+short", "-b", edge.address("u"), "-p", str(port), f"@{host}"]
    # More than a user may have flows at once.
    assert edge.scene.cluster.hack(*dig, *["site", "TXT"] * 300).split() == ['"downtown"'] * 300
    eventually(lambda: edge.metric("downtown", "udp_flows", end="pod") == 256)
