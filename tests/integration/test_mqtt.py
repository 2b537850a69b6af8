"""An agent and Mosquitto."""

import base64
import hashlib
import socket
import threading
import time

from harness.agent_process import splice
from harness.common import eventually, run
from harness.feeds import BROKER, example_feed, latitude_of
from harness.network import HUB


def location(site):
    return {"_type": "location", "lat": latitude_of(site), "lon": 0.01, "tst": time.time()}


def hashed(password, salt=b"twelve bytes"):
    digest = hashlib.sha512(password.encode() + salt).digest()
    return f"$6${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


def certificate(folder, name):
    files = ["-keyout", folder / f"{name}.key", "-out", folder / f"{name}.crt"]
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    names = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{HUB}"]
    run("openssl", "req", "-x509", *key, *files, *names)
    return (folder / f"{name}.crt").read_text()


def test_owntracks_over_tls_through_each_way_of_failing_to_connect(rig):
    folder = rig.folder
    authority, other = certificate(folder, "broker"), certificate(folder, "other")
    (folder / "passwords").write_text(f"me:{hashed('right')}\n")
    tls = [f"listener 8883 {HUB}", f"certfile {folder}/broker.crt", f"keyfile {folder}/broker.key"]
    tls.append(f"password_file {folder}/passwords")
    rig.add_users(u={"externalId": "me/phone"})
    secret = {"username": "me", "password": "wrong", "ca.crt": other}
    rig.start(example_feed("mqtts://", url=f"mqtts://{HUB}"), phones=secret)

    rig.await_status("phones", "Failing", "Connection refused")
    broker = rig.start_broker(*tls)
    rig.await_status("phones", "Failing", "certificate verify failed")
    rig.write_secret("phones", {"ca.crt": authority})
    rig.await_status("phones", "Failing", "the broker answered: Not authorized")
    rig.publish("owntracks/me/phone", location("a"), "--retain")
    rig.write_secret("phones", {"password": "right"})
    rig.await_cell("u", "a")

    broker.kill()
    rig.await_status("phones", "Failing")
    rig.start_broker(*tls)
    rig.await_status("phones", "Healthy")
    rig.publish("owntracks/me/phone", {"_type": "lwt", "tst": 1})
    rig.publish("owntracks/you/phone", location("c") | {"topic": "owntracks/me/phone"})
    eventually(lambda: rig.metric("forwarded_total", result="UnknownUser"))
    assert rig.cells() == {"u": "a"}
    rig.publish("owntracks/me/phone", location("b"))
    rig.await_cell("u", "b")


def test_what_is_published_while_no_agent_runs_arrives_and_junk_harms_nothing(rig):
    rig.add_users(tram={})
    rig.start_broker()
    feed = example_feed("name: trams", url=f"mqtt://{HUB}:{BROKER}")
    topic = "fleet/tram/position"

    def at(site):
        return {"gps": {"lat": latitude_of(site), "lon": 0.01}}

    rig.publish(topic, at("a"), "--retain")
    rig.start(feed)
    rig.await_cell("tram", "a")
    rig.agent.kill()
    for body in ["{", "x" * (2 << 20), {"gps": {"lat": 91, "lon": 0}}, at("b")]:
        rig.publish(topic, body)
    rig.start(feed)
    rig.await_cell("tram", "b")
    rig.await_status("trams", "Healthy")
    # The broker has kept back the large one, and the retained one has no time to show it new.
    counts = {one: rig.metric("reports_total", result=one) for one in ["Malformed", "Unreadable"]}
    assert counts == {"Malformed": 2, "Unreadable": 0}
    assert rig.cells() == {"tram": "b"}


def test_a_broker_without_version_5_is_spoken_to_in_3_1_1(rig):
    rig.add_users(u={})
    rig.start_broker()
    rig.publish("fleet", {"user": "u", "cell": "b"}, "--retain")

    def be_old():
        while (connection := listener.accept()[0]).recv(9, socket.MSG_PEEK)[8] == 5:
            with connection:
                connection.recv(1000)
                connection.sendall(b"\x20\x02\x00\x01")
        with connection, rig.network.connect((HUB, BROKER)) as broker:
            splice(connection, broker)

    with rig.network.new_socket() as listener:
        listener.bind((HUB, 0))
        listener.listen()
        threading.Thread(target=be_old, daemon=True).start()
        url = f"mqtt://{HUB}:{listener.getsockname()[1]}"
        rig.start({"name": "old", "api": "mqtt", "url": url, "topics": ["fleet"]})
        rig.await_cell("u", "b")
