"""Accounting from FreeRADIUS's radclient, which also checks each answer by the shared secret."""

import time

import pytest

from harness.common import CommandError, eventually
from harness.feeds import POINTS, example_feed
from harness.network import HUB


def account(rig, status, site, session, age, secret="new", device="02-00-00-00-02-0A", **more):
    attributes = {
        "Acct-Status-Type": status,
        "Calling-Station-Id": f'"{device}"',
        "Called-Station-Id": f'"{POINTS[site]}:plant"',
        "Acct-Session-Id": f'"{session}"',
        "Event-Timestamp": int(time.time() - age),
    } | {name.replace("_", "-"): value for name, value in more.items()}
    text = ", ".join(f"{name} = {value}" for name, value in attributes.items())
    patience = ["-r", 5 if secret != "wrong" else 1, "-t", 1]
    return rig.on_hub("radclient", "-x", *patience, f"{HUB}:1813", "acct", secret, stdin=text)


def cell(site):
    return f"{POINTS[site]}:plant"


def test_a_device_roams_and_no_late_packet_puts_it_back(rig):
    rig.add_users(u={"mac": "0200.0000.020a"})
    rig.start(example_feed("api: radius"), wifi={"secret": "new\nold\n"})
    rig.await_status("wifi", "Silent")
    with pytest.raises(CommandError):
        account(rig, "Start", "a", 0, 0, secret="wrong")
    rig.await_status("wifi", "Refusing", "has another shared secret")
    with rig.network.udp() as stranger:
        for junk in [b"", b"\4" * 19, b"\4\1\xff\xff" + bytes(30), b"\4\1\x13\x88" + bytes(4996)]:
            stranger.sendto(junk, (HUB, 1813))

    answer = account(rig, "Start", "b", 2, 50, secret="old", Proxy_State="0x0107")
    assert "Proxy-State = 0x0107" in answer.partition("Received Accounting-Response")[2]
    rig.await_cell("u", cell("b"))
    account(rig, "Start", "a", 1, 60, device="02000000020a")
    account(rig, "Interim-Update", "a", 1, 0, Acct_Session_Time=60)
    account(rig, "Interim-Update", "b", 2, 0, Framed_IP_Address="192.0.2.7")
    account(rig, "Interim-Update", "b", 2, 0, Framed_IP_Address="0.0.0.0")
    eventually(lambda: rig.scene.get("mobileusers", "u")["status"]["addresses"] == ["192.0.2.7"])
    assert rig.cells() == {"u": cell("b")}
    assert [rig.metric("reports_total", result=one) for one in ["Left", "Malformed"]] == [2, 4]
    rig.await_status("wifi", "Healthy")

    # An agent that knows nothing of the device is no more fooled, and what it answered is kept.
    rig.agent.kill()
    rig.operator.stop()
    rig.start(example_feed("api: radius"))
    rig.await_status("wifi", "Silent")
    account(rig, "Start", "c", 3, 10)
    rig.agent.kill()
    rig.operator.start()
    rig.start(example_feed("api: radius"))
    rig.await_cell("u", cell("c"))
    account(rig, "Interim-Update", "b", 2, 0, Acct_Session_Time=55)
    eventually(lambda: rig.metric("forwarded_total", result="Stale"))
    assert rig.cells() == {"u": cell("c")}
    assert "02:0a" not in rig.agent.log.read_text()
