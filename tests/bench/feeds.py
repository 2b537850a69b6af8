"""What polling costs an agent, and how fast it takes RADIUS and MQTT, with the real operator."""

import hashlib
import json
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bench import Row, at_least, at_most
from bench.scale import in_parallel
from harness import objects
from harness.cluster import Cluster, light_cluster
from harness.common import BUILD_TAG, Json, eventually
from harness.feeds import CELLS, SITES, Rig, feed_rig, latitude_of
from harness.network import HUB
from harness.operator_process import OperatorProcess
from harness.scene import new_scene

USERS = 10_000
PAGE = 100
ROUNDS = 20  # of events for every user
WINDOW = 128  # RADIUS packets that await an answer
SECRET = b"shared"


def supi(number: int) -> str:
    return f"imsi-00101{number:010}"


def site_of(number: int, turn: int) -> str:
    return list(SITES)[(number + turn) % len(SITES)]


def open5gs_item(number: int, turn: int) -> Json:
    """With all the fields of the real one, which make it 800 bytes."""
    cell = {"plmn": "00101", "nci": int(site_of(number, turn), 16), "gnb_id": 0, "cell_id": 10}
    area = {"plmn": "00101", "tac_hex": "000001", "tac": 1}
    slices = [{"sst": 1, "sd": "ffffff"}]
    return {
        "supi": supi(number),
        "suci": "suci-0-001-01-0000-1-1-" + f"{number:010}" * 9,
        "pei": f"imeisv-{number:016}",
        "cm_state": "connected",
        "guti": f"00101-020040-C{number:08X}",
        "m_tmsi": number,
        "gnb": {"ostream_id": 1, "amf_ue_ngap_id": number, "ran_ue_ngap_id": number, "gnb_id": 0},
        "location": {"timestamp": 1767268800123456, "nr_tai": area, "nr_cgi": cell},
        "msisdn": [],
        "security": {"valid": 1, "enc": "nea2", "int": "nia2"},
        "ambr": {"downlink": 10**9, "uplink": 10**9},
        "pdu_sessions": [{"psi": 1, "dnn": "internet", "snssai": slices[0]}],
        "requested_slices": slices,
        "allowed_slices": slices,
    }


def ella_item(number: int, turn: int) -> Json:
    return {"supi": supi(number), "radio": site_of(number, turn), "status": {"registered": True}}


def polling(rig: Rig, name: str, item: Callable[[int, int], Json], **feed: object) -> Iterator[Row]:
    """One user of each page changes its cell in each second, so no page stays the same."""
    texts = [
        [json.dumps(item(n, turn), separators=(",", ":")) for n in range(USERS)]
        for turn in range(3)
    ]
    began = time.monotonic()

    def answer(path: str, _: str) -> tuple[int, bytes]:
        first, second = PAGE * int(path.rpartition("=")[2]), int(time.monotonic() - began)
        numbers = range(first, min(first + PAGE, USERS))
        items = ",".join(texts[(second + n) // PAGE % 3][n] for n in numbers)
        return 200, f'{{"items":[{items}],"pager":{{}}}}'.encode()

    rig.start({"name": name, "url": rig.serve(answer), "periodSeconds": 1, **feed})
    time.sleep(35)
    calls, (seconds, megabytes), start = (
        rig.metric("subscription_calls_total"),
        rig.agent.usage(),
        time.monotonic(),
    )
    time.sleep(60)
    (later_seconds, later_megabytes), elapsed = rig.agent.usage(), time.monotonic() - start
    rounds = (rig.metric("subscription_calls_total") - calls) / (USERS / PAGE + 1)
    yield at_least(f"{name}-rounds-a-second", rounds / elapsed, 0.97)
    yield at_most(f"{name}-cores", (later_seconds - seconds) / elapsed, 0.1)
    yield Row(f"{name}-megabytes", later_megabytes)
    yield at_most(f"{name}-memory-growth", later_megabytes / megabytes, 1.05)


def accounting(number: int, turn: int, serial: int) -> bytes:
    values = {
        40: struct.pack(">I", 1),
        31: supi(number).encode(),
        30: CELLS[site_of(number, turn)].encode(),
        44: b"%d" % turn,
        55: struct.pack(">I", int(time.time()) - ROUNDS + turn),
    }
    body = b"".join(bytes([kind, len(value) + 2]) + value for kind, value in values.items())
    head = struct.pack(">BBH", 4, serial % 256, 20 + len(body))
    return head + hashlib.md5(head + bytes(16) + body + SECRET).digest() + body


def lost(rig: Rig, feed: Json, cell_of: Callable[[int], str]) -> int:
    """The users who are not where they last said, though the agent is killed right now."""

    def astray() -> int:
        cells = rig.cells()
        return sum(cells.get(f"u{number}") != cell_of(number) for number in range(USERS))

    rig.agent.kill()
    rig.start(feed)
    with suppress(TimeoutError):
        eventually(lambda: astray() == 0)
    return astray()


def radius(rig: Rig) -> Iterator[Row]:
    turns = [(number, turn) for turn in range(ROUNDS) for number in range(USERS)]
    packets = [accounting(*one, serial) for serial, one in enumerate(turns)]
    feed = {"name": "wifi", "api": "radius", "secret": "s"}
    rig.start(feed, wifi={"secret": SECRET.decode()})
    rig.await_status("wifi", "Silent")
    with rig.network.udp(timeout=10) as sender:
        sender.connect((HUB, 1813))
        began = time.monotonic()
        for serial, packet in enumerate([*packets, *[b""] * WINDOW]):
            if serial >= WINDOW:
                sender.recv(64)
            if packet:
                sender.send(packet)
    yield at_least("radius-events-a-second", len(packets) / (time.monotonic() - began), 10_000)
    yield at_most("radius-users-lost", lost(rig, feed, lambda n: CELLS[site_of(n, ROUNDS - 1)]), 0)


def mqtt(rig: Rig) -> Iterator[Row]:
    """The broker has queued them all at QoS 1, so that the publisher's pace does not count."""
    broker = rig.start_broker("max_queued_messages 0")
    feed = {"name": "fleet", "api": "mqtt", "url": f"mqtt://{HUB}", "topics": ["fleet"]}
    rig.start(feed)
    while not rig.metric("reports_total"):
        rig.publish("fleet", "{}")
    rig.agent.kill()
    for turn in range(ROUNDS):
        places = [(supi(n), latitude_of(site_of(n, turn + 1))) for n in range(USERS)]
        lines = "".join(
            json.dumps({"user": user, "lat": lat, "lon": 0.01}) + "\n" for user, lat in places
        )
        rig.on_hub("mosquitto_pub", "-h", HUB, "-q", 1, "-t", "fleet", "-l", stdin=lines)
    rig.start(feed)
    eventually(lambda: rig.metric("reports_total", result="Report"))
    began, before = time.monotonic(), rig.metric("reports_total", result="Report")
    eventually(lambda: rig.metric("reports_total", result="Report") >= ROUNDS * USERS, 300)
    rate = (ROUNDS * USERS - before) / (time.monotonic() - began)
    yield at_least("mqtt-events-a-second", rate, 10_000)
    broker.kill()
    yield at_most("mqtt-users-lost", lost(rig, feed, lambda n: site_of(n, ROUNDS)), 0)


@contextmanager
def crowd(cluster: Cluster, scratch: Path) -> Iterator[Rig]:
    scene, operator = new_scene(cluster), OperatorProcess(cluster, scratch)
    operator.start()
    try:
        with feed_rig(scene, operator, scratch) as rig:
            in_parallel(
                scene,
                lambda api, n: api.create(objects.user(f"u{n}", identities={"supi": supi(n)})),
                range(USERS),
            )
            yield rig
    finally:
        operator.stop()


def run() -> Iterator[Row]:
    own = {
        "pages": {"parameter": "page", "first": 0},
        "map": {"items": "items", "user": "supi", "cell": "radio"},
    }
    with (
        light_cluster(f"feeds-{BUILD_TAG}") as cluster,
        tempfile.TemporaryDirectory() as scratch,
        crowd(cluster, Path(scratch)) as rig,
    ):
        for rows in [
            radius(rig),
            mqtt(rig),
            polling(rig, "poll", ella_item, api="poll", **own),
            polling(rig, "open5gs", open5gs_item, api="open5gs"),
        ]:
            yield from rows
            rig.agent.kill()
