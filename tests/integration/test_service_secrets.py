"""What the operator makes of the Secrets, ports and stores that services name."""

import base64
import json

import pytest

from harness import objects
from harness.cluster import ApiError
from harness.common import eventually, run
from harness.scene import new_scene
from harness.store import ENDPOINT, SECRET_KEY, backup, credentials

HOOKS = {"port": 8081, "export": "/export", "import": "/import"}


def certificate(scratch, *names):
    key, chain = scratch / "key", scratch / "chain"
    run(
        *["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=it"],
        *["-addext", "subjectAltName=" + ",".join(f"DNS:{name}" for name in names)],
        *["-keyout", key, "-out", chain],
    )
    files = {"tls.crt": chain, "tls.key": key}
    data = {name: base64.b64encode(path.read_bytes()).decode() for name, path in files.items()}
    return {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": "tls"}, "data": data}


def directory(operator):
    headers = {"Authorization": f"Bearer {operator.agent_token}"}
    reply = operator.session.post(f"{operator.url}/v1/agent/watch", json={}, headers=headers)
    return dict(map(json.loads, reply.text.splitlines()[1:]))


def await_message(scene, name, words):
    eventually(lambda: words in objects.condition(scene.get("edgeservices", name))["message"])


def test_a_certificate_is_checked_and_serves_only_its_own_services_names(scene, operator, tmp_path):
    service = objects.service(gateway={"tls": {"secretName": "tls"}})
    scene.create(service)
    assert scene.await_reason("edgeservices", "web", "InvalidGateway") == (
        "gateway.tls.secretName: there is no Secret named tls"
    )
    stranger = certificate(tmp_path, "bank.example")
    scene.create(stranger)
    await_message(scene, "web", "no DNS name whose first label is web or *")
    own = certificate(tmp_path, "*.Edge.example", "web.example", "bank.example")
    scene.patch("secrets", "tls", data={"tls.crt": own["data"]["tls.crt"]})
    await_message(scene, "web", "tls.key that is not that of the first certificate")
    scene.patch("secrets", "tls", data=own["data"])
    scene.await_reason("edgeservices", "web", "NoActiveUsers")
    entry = f"certificate/{scene.namespace}/web"
    assert directory(operator)[entry]["names"] == ["web.edge.example", "web.example"]

    rival = new_scene(scene.cluster)
    rival.create(certificate(tmp_path, "web.example", "web.rival.example"), service)
    try:
        assert "web.example" in rival.await_reason("edgeservices", "web", "InvalidGateway")
        entries = directory(operator)
        assert entries[entry]["names"] == ["web.edge.example", "web.example"]
        assert entries[f"certificate/{rival.namespace}/web"]["names"] == ["web.rival.example"]
    finally:
        rival.delete("edgeservices")


def test_agents_hear_only_of_stores_that_the_administrator_allows(scene, operator):
    operator.stop()
    operator.start(f"--backup-endpoint={ENDPOINT}")
    state = {"hooks": HOOKS, "backup": backup(endpoint=ENDPOINT + "0")}
    scene.create(objects.service(gateway={}, state=state))
    message = scene.await_reason("edgeservices", "web", "InvalidBackup")
    assert message.startswith("state.backup.endpoint: ")
    assert not [name for name in directory(operator) if name.startswith("backup/")]

    scene.patch("edgeservices", "web", spec={"state": {"backup": {"endpoint": ENDPOINT + "/"}}})
    await_message(scene, "web", "state.backup.secretName: there is no Secret named store")
    scene.create(credentials(secret_key="two\r\nlines"))
    await_message(scene, "web", "odd characters in AWS_SECRET_ACCESS_KEY")
    scene.patch("secrets", "store", data=credentials()["data"])
    scene.await_reason("edgeservices", "web", "Accepted", "BackedUp")
    entry = directory(operator)[f"backup/{scene.namespace}/web"]
    assert (entry["endpoint"], entry["secret_key"]) == (ENDPOINT, SECRET_KEY)
    assert SECRET_KEY not in operator.log.read_text()

    for field, value in [("prefix", "../other"), ("bucket", "a/b"), ("endpoint", ENDPOINT + "/x")]:
        with pytest.raises(ApiError, match=f"state.backup.{field}"):
            scene.patch("edgeservices", "web", spec={"state": {"backup": {field: value}}})


def test_a_port_that_is_taken_or_not_offered_and_a_wrong_path_are_named(scene, operator):
    udp = {"udpPort": 9000, "udpTargetPort": 53}
    scene.create(
        objects.service("a", gateway=udp),
        objects.service("b", gateway=udp),
        objects.service("c", gateway={"tcpPort": 9999}),
        objects.service("d", gateway={"udpPort": 9001}),
        objects.service("e", state={"directory": {"path": "/"}}),
        objects.service("f", state={"directory": {"path": "/data"}}),
    )
    await_message(scene, "b", "gateway.udpPort 9000 belongs to the older EdgeService a")
    await_message(scene, "c", "gateway.tcpPort 9999 is not among the chart's")
    await_message(scene, "d", "set gateway.udpTargetPort")
    assert "state.directory.path" in scene.await_reason("edgeservices", "e", "InvalidState")
    scene.await_reason("edgeservices", "f", "NoActiveUsers")
    token = base64.b64decode(
        eventually(lambda: scene.get("secrets", "f-edgeroam-launcher"))["data"]["token"]
    )
    eventually(lambda: directory(operator)[f"token/{scene.namespace}/f"]["value"] == token.decode())
