"""What is posted to an agent, and what it polls, on the way to the real operator."""

import base64
import json
import time
from urllib.parse import parse_qs, urlsplit

from harness.common import consistently, eventually
from harness.core import mobile_core
from harness.feeds import CELLS, example, example_feed, latitude_of


def owntracks(site, **fields):
    return {
        "_type": "location",
        "lat": latitude_of(site),
        "lon": 0.01,
        "tst": time.time(),
        **fields,
    }


def test_a_phone_a_script_and_a_tracker_post_to_the_feed_that_is_always_there(rig):
    rig.scene.create(example("my-phone"))
    rig.add_users(tram={"externalId": "4711"})
    rig.start()
    password = base64.b64encode(f"me:{rig.token}".encode()).decode()
    phone = {"Authorization": f"Basic {password}", "X_Limit_U": "me", "X_Limit_D": "phone"}
    reply = rig.post(owntracks("b", tid="ph"), "/feeds/default", **phone)
    assert (reply.status, reply.text) == (200, "[]")
    rig.await_cell("my-phone", "b")
    assert rig.post("", "/feeds/default", **phone).status == 200
    wrong = base64.b64encode(f"{rig.token}:guess".encode()).decode()
    assert rig.post(owntracks("a"), "/feeds/default", Authorization=f"Basic {wrong}").status == 401

    useless = {
        "NoFix": owntracks("a", lat=0, lon=0),
        "StaleFix": owntracks("a", tst=time.time() - 900),
        "InaccurateFix": owntracks("a", acc=1038),
    }
    for cause, body in useless.items():
        assert rig.post(body, "/feeds/default", **phone).status == 200
        assert rig.metric("reports_total", result=cause) == 1

    assert rig.post({"user": "4711", "cell": "c"}).status == 204
    rig.await_cell("tram", "c")
    position = {"latitude": latitude_of("a"), "longitude": 0, "valid": True}
    assert rig.post({"device": {"uniqueId": "4711"}, "position": position}).status == 204
    rig.await_cell("tram", "a")
    assert rig.cells()["my-phone"] == "b"
    rig.await_status("default", "Healthy")


def test_the_operator_takes_coordinates_too_and_noise_at_a_border_moves_nobody(rig):
    rig.add_users(u={})

    def report(km, **fields):
        event = {"user": "u", "latitude": km / 111.2, "longitude": 0, **fields}
        return [one["reason"] for one in rig.operator.post(json=event).json()["rejected"]]

    for km, cell in [(9.98, "a"), (10.03, "a"), (10.1, "b"), (9.97, "b"), (900, "c")]:
        assert report(km) == []
        assert rig.cells() == {"u": cell}
    assert report(0) + report(1, accuracy=501) + report(1, time=1) == [
        "NoFix",
        "InaccurateFix",
        "StaleFix",
    ]


def test_open5gs_gives_cells_and_addresses_and_one_who_has_left_is_heard_no_more(rig):
    def user(number, site="a"):
        cell = {"plmn": "00101", "nci": int(site, 16)}
        return {
            "supi": f"imsi-00101{number:010}",
            "cm_state": "connected",
            "location": {"nr_cgi": cell},
        }

    users = [user(number) for number in range(250)]
    sessions = [{"supi": users[249]["supi"], "pdu": [{"ipv4": "10.45.0.2"}]}]

    def answer(path, _):
        page = int(parse_qs(urlsplit(path).query)["page"][0])
        items = (users if path.startswith("/ue-info") else sessions)[100 * page :][:100]
        return 200, json.dumps({"items": items, "pager": {"page": page}}).encode()

    url = rig.serve(answer)
    rig.add_users(u={"supi": users[249]["supi"]})
    feed = example_feed("open5gs", url=url, smfUrl=url, periodSeconds=0.2, heartbeatSeconds=1)
    del feed["mmeUrl"]
    rig.start(feed)
    rig.await_cell("u", CELLS["a"])
    eventually(lambda: rig.scene.get("mobileusers", "u")["status"]["addresses"] == ["10.45.0.2"])
    users[249] = user(249, "b")
    rig.await_cell("u", CELLS["b"])

    accepted = rig.metric("forwarded_total", result="Accepted")
    eventually(lambda: rig.metric("forwarded_total", result="Accepted") > accepted + 1)
    users[249] |= {"cm_state": "idle"}
    polls = rig.metric("subscription_calls_total")
    eventually(
        lambda: (
            rig.metric("subscription_calls_total") > polls + 15
            and not rig.metric("unsent_positions")
        )
    )
    accepted = rig.metric("forwarded_total", result="Accepted")
    consistently(lambda: rig.metric("forwarded_total", result="Accepted") == accepted)
    assert "imsi-" not in rig.agent.log.read_text() + rig.operator.log.read_text() + rig.metrics()


def test_a_feed_says_why_it_is_refused_and_harms_no_other(rig):
    def ella(path, authorization):
        if authorization != "Bearer right":
            return 401, b'{"error": "Invalid token"}'
        one = {"imsi": "001010000000007", "radio": "b", "status": {"registered": True}}
        return 200, json.dumps({"result": {"items": [one] if "&page=1" in path else []}}).encode()

    rig.add_users(u={"supi": "imsi-001010000000007"})
    feed = example_feed(
        "ella", url=rig.serve(ella) + "/subscribers?per_page=100", periodSeconds=0.2
    )
    rig.start(
        feed,
        feed | {"name": "garbled", "url": rig.serve(lambda *_: (200, b"[" * 10**6))},
        feed | {"name": "empty", "url": rig.serve(lambda *_: (200, b'{"result": {"items": []}}'))},
        feed | {"name": "down", "url": "http://127.0.0.1:9"},
        ella={"token": "wrong"},
    )
    rig.await_status("ella", "Failing", "GET answered 401 Invalid token")
    rig.write_secret("ella", {"token": "right\n"})
    rig.await_cell("u", "b")
    rig.await_status("ella", "Healthy")
    rig.await_status("garbled", "Failing", "nested more than 32 levels")
    rig.await_status("empty", "Silent", "no position has come yet")
    rig.await_status("down", "Failing", "Failed to connect")
    assert rig.metric("feed_healthy") == 1


def test_a_server_that_speaks_only_http2_and_hangs_up_costs_no_retry_later(rig):
    with mobile_core(rig.network) as core:
        core.speaks_http1, core.hang_ups = False, 3
        rig.start({"name": "oai", "api": "nef", "url": f"{core.url}/nef/v1", "group": "g"})
        eventually(lambda: rig.metric("subscriptions", state="held") == 1)
        assert [(call.version, call.method) for call in core.calls] == [("2", "POST")]
        assert rig.metric("subscription_calls_total", result="NoAnswer") == 0
