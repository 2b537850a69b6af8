"""Upgrades, rotation and tenants, with requests under way on real containers."""

import base64
import json
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import objects
from harness.common import eventually, run
from harness.edge import SITES, container, notes
from harness.scene import fresh_scene
from harness.writers import Writer, audit, steady_writes

PEER_PORTS = [8443, 8444, 8445]


def test_an_upgrade_during_moves_loses_no_handover_and_no_write(edge):
    edge.add_user("u")
    edge.scene.create(notes())
    edge.await_open("u", "notes")
    before = set(edge.system.names("pods"))
    upgraded = threading.Event()

    def keep_moving():
        moves = 0
        while not upgraded.is_set():
            moves += 1
            edge.notify("u", SITES[moves % 3])
            edge.scene.await_site("notes-u", SITES[moves % 3], timeout=60)
        return moves

    writers = [Writer("u", "notes", site) for site in SITES]
    with steady_writes(edge, writers, pause=0.05) as writes, ThreadPoolExecutor(1) as pool:
        moves = pool.submit(keep_moving)
        try:
            edge.scene.cluster.install("--reuse-values", "--set-string", "podAnnotations.new=yes")
            eventually(lambda: len(before & set(edge.system.names("pods"))) == len(SITES), 90)
        finally:
            upgraded.set()
        assert moves.result() >= 2
    assert [one["status"]["phase"] for one in edge.scene.items("migrations")] == [
        "Succeeded"
    ] * moves.result()
    assert [write for write in writes if write.error] == []
    assert audit(edge, writes) == []


def issue(directory, name, subject, *options):
    request = ["req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    files = ["-keyout", directory / f"{name}.key", "-out", directory / f"{name}.crt"]
    run("openssl", *request, "-subj", f"/CN={subject}", *files, *options)
    return (directory / f"{name}.crt").read_text(), (directory / f"{name}.key").read_text()


def test_credentials_rotate_without_a_restart_and_agents_admit_no_stranger(edge, tmp_path):
    edge.add_user("u")
    edge.scene.create(notes())
    edge.await_open("u", "notes")
    assert edge.ask("downtown", "u", "notes", b"kept").status == 204
    cluster = edge.scene.cluster
    for name in ["crt", "key"]:
        (tmp_path / f"old.{name}").write_text(cluster.secret("edgeroam-agent", f"tls.{name}"))

    def restarts():
        pods = edge.system.items("pods")
        return {one["containerID"] for pod in pods for one in pod["status"]["containerStatuses"]}

    def admits(site, port, identity):
        """With TLS 1.2, the handshake itself fails for a client that is refused."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        context.maximum_version = ssl.TLSVersion.TLSv1_2
        if identity:
            context.load_cert_chain(tmp_path / f"{identity}.crt", tmp_path / f"{identity}.key")
        with edge.network.connect((edge.agent(site)["status"]["podIP"], port)) as plain:
            try:
                return bool(
                    context.wrap_socket(plain, server_hostname="a.agent.edgeroam").close() or True
                )
            except OSError:
                return False

    def replace(secret, **values):
        data = {
            key.replace("_", "."): base64.b64encode(text.encode()).decode()
            for key, text in values.items()
        }
        edge.system.patch("secrets", secret, data=data)

    authority, _ = issue(tmp_path, "ca", "new agents")
    signed = [
        "-CA",
        tmp_path / "ca.crt",
        "-CAkey",
        tmp_path / "ca.key",
        "-addext",
        "basicConstraints=CA:false",
    ]
    certificate, key = issue(
        tmp_path, "new", "agent", *signed, "-addext", "subjectAltName=DNS:*.agent.edgeroam"
    )
    for port in PEER_PORTS:
        assert [admits("airport", port, one) for one in ["old", "new", None]] == [
            True,
            False,
            False,
        ]

    edge.await_system()  # A finished rollout can still have a pod that is stopping.
    containers, old_token = restarts(), edge.feed_token
    edge.feed_token = "new-feed-token"
    replace(
        "edgeroam-agent",
        ca_crt=authority,
        tls_crt=certificate,
        tls_key=key,
        token="new",
        **{"feed-token": edge.feed_token},
    )
    # The API server needs that name for the webhook, also in the tests that follow.
    name = "subjectAltName=DNS:edgeroam.edgeroam-system.svc"
    own, own_key = issue(tmp_path, "operator", "edgeroam", "-addext", name)
    replace("edgeroam-tls", ca_crt=own, tls_crt=own, tls_key=own_key)
    # A kubelet would otherwise take a minute to notice.
    edge.system.kubectl("annotate", "pods", "--all", "rotated=now")
    for site in SITES:
        for port in PEER_PORTS:
            eventually(lambda site=site, port=port: admits(site, port, "new"), 90)
            assert not admits(site, port, "old")
    refused = edge.network.request(
        edge.port("airport", "feeds"), f"/feeds/default/{old_token}", b"{}"
    )
    assert refused.status == 401

    edge.notify("u", "airport")
    edge.scene.await_site("notes-u", "airport", timeout=60)
    assert [edge.ask(site, "u", "notes").text for site in SITES] == ["kept\n"] * 3
    assert restarts() == containers
    logs = edge.system.kubectl(
        "logs", "-l", "app.kubernetes.io/name=edgeroam", "--all-containers", "--tail=-1"
    )
    for secret in [old_token, edge.feed_token, edge.address("u"), "PRIVATE KEY"]:
        assert secret not in logs


# It answers every hook with a redirect to its own other port, and writes down who calls that.
REDIRECTING = """
mkdir -p /tmp/www && echo none > /tmp/www/index.html && httpd -p 8080 -h /tmp/www
nc -ll -p 8082 -e sh -c 'echo followed > /tmp/www/index.html' &
printf 'HTTP/1.1 307 Go\\r\\nContent-Length: 0\\r\\nConnection: close\\r\\n' > /tmp/answer
printf 'Location: http://%s:8082/\\r\\n\\r\\n' "$(hostname -i)" >> /tmp/answer
exec nc -ll -p 8081 -e sh -c 'read line; cat /tmp/answer; sleep 0.2'
"""


def test_a_tenant_reaches_nothing_of_anothers_by_hooks_or_routes(edge):
    edge.add_user("u")
    edge.scene.create(notes())
    edge.await_open("u", "notes")
    assert edge.ask("downtown", "u", "notes", b"private").status == 204

    with fresh_scene(edge.scene.cluster, simulated=False) as other:
        service = notes(template=objects.template())
        container(service)["command"] = ["sh", "-c", REDIRECTING]
        service["spec"]["state"]["hooks"] = {"port": 8081, "export": "/export", "import": "/import"}
        service["spec"]["template"]["spec"]["terminationGracePeriodSeconds"] = 1
        for path in ["@other/", "//other:80/", "/a b", "/a\r\nHost: other", "http://other/"]:
            bad = json.loads(json.dumps(service))
            bad["spec"]["state"]["hooks"]["export"] = path
            with pytest.raises(Exception, match="should match"):
                other.create(bad)

        # The same names as its neighbour's, and a second user with its neighbour's address.
        other.create(service, objects.user("u", cell="downtown-1", identities={"ip": "192.0.2.99"}))
        other.create(objects.user("thief", identities={"ip": edge.address("u")}))
        other.await_reason("mobileusers", "thief", "IdentityConflict")

        def own():
            return edge.network.request(edge.port("sunset"), source="192.0.2.99", Host="notes").text

        eventually(lambda: own() == "none\n")
        assert edge.ask("sunset", "u", "notes").text == "private\n"
        other.create(objects.migration("move", "airport", service="notes", user="u"))
        eventually(lambda: "answered 307" in other.get("migrations", "move")["status"]["message"])
        assert own() == "none\n"
