"""gRPC and users' TLS through gateways, with grpcurl and a stock etcd."""

import base64
import itertools
import json
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from harness import objects
from harness.apps import example, through_gateway
from harness.common import REPO, eventually, run, sum_of_series
from harness.edge import SITES

GRPCURL = Path(run(REPO / "hack/tools", "path").strip(), "grpcurl")
PROTO = ["-import-path", Path(__file__).parent, "-proto", "etcd.proto"]
PLAIN = ["-plaintext", "-authority", "etcd"]
EVERYTHING = {"key": "k", "end": "l"}


def grpcurl(route, method, flags):
    target = "{}:{}".format(*route.address)
    return [GRPCURL, *PROTO, *flags, "-d", "@", target, f"etcdserverpb.{method}"]


def call(route, method, body, flags=PLAIN):
    """Returns the answer, or else what grpcurl says."""
    command = grpcurl(route, method, ["-max-time", "40", *flags])
    done = subprocess.run(command, input=json.dumps(body), text=True, capture_output=True)
    return json.loads(done.stdout) if done.returncode == 0 else done.stderr


@contextmanager
def watching(route):
    """A stream in both directions, which stays open."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    command = grpcurl(route, "Watch/Watch", ["-max-time", "120", *PLAIN])
    with subprocess.Popen(command, text=True, **pipes) as watch:
        try:
            print(json.dumps({"create": EVERYTHING}), file=watch.stdin, flush=True)
            assert any("created" in line for line in watch.stdout)
            yield watch
        finally:
            watch.kill()


@contextmanager
def putting(route):
    results, stop = [], threading.Event()

    def put():
        for number in itertools.takewhile(lambda _: not stop.wait(0.02), itertools.count()):
            results.append(call(route, "KV/Put", {"key": f"k{number}"}))

    thread = threading.Thread(target=put)
    thread.start()
    try:
        yield results
    finally:
        stop.set()
        thread.join()


def start(edge, service):
    edge.add_user("u")
    edge.scene.create(service)
    edge.scene.await_site("etcd-u", "downtown", timeout=60)


def watch_streams(edge):
    metrics = edge.network.request(
        (edge.scene.pods("etcd-u")[0]["status"]["podIP"], 2379), "/metrics"
    )
    return sum_of_series(metrics.text, "etcd_debugging_mvcc_watch_stream_total", {})


def test_calls_streams_and_trailers_go_through_moves_with_state(edge):
    start(edge, example("etcd"))
    with through_gateway(edge, "u", "http") as route:
        with putting(route) as results:
            for site in ["airport", "sunset"]:
                with watching(route) as watch:
                    assert any('"key"' in line for line in watch.stdout)
                    edge.notify("u", site)
                    edge.scene.await_site("etcd-u", site, timeout=60)
                    watch.stdin.close()
                    assert "Code: DeadlineExceeded" not in watch.stdout.read()
        assert results == [{}] * len(results)
        assert call(route, "KV/Range", EVERYTHING) == {"count": str(len(results))}
        with watching(route):
            assert watch_streams(edge) == 1
        eventually(lambda: watch_streams(edge) == 0, 5)
        refusal = call(route, "KV/Range", {"key": "k", "revision": 10**9})
        assert "OutOfRange" in refusal
        assert "future revision" in refusal
        assert "PermissionDenied" in call(route, "KV/Range", {}, ["-plaintext", "-authority", "x"])


def test_a_stateless_move_fails_no_call_and_leaves_a_stream_with_its_source(edge):
    service = example("etcd", state=None, move={"drainSeconds": 5})
    service["spec"]["template"]["spec"]["containers"][0]["command"][1] = "--data-dir=/tmp/etcd"
    start(edge, service)
    with through_gateway(edge, "u", "http") as route, watching(route) as watch:
        assert call(route, "KV/Put", {"key": "old"}) == {}
        with putting(route) as results:
            edge.notify("u", "airport")
            eventually(lambda: call(route, "KV/Range", {"key": "old"}) == {})
            assert watch.poll() is None
            edge.scene.await_site("etcd-u", "airport", timeout=60)
    assert results == [{}] * len(results)


def secret(name, folder, *hosts, key="ec -pkeyopt ec_paramgen_curve:prime256v1"):
    """Leaves the certificate in the folder, under that name."""
    files = {"tls.crt": folder / name, "tls.key": folder / "key"}
    run(
        *["openssl", "req", "-x509", "-newkey", *key.split(), "-nodes", "-subj", "/CN=it"],
        *["-addext", "subjectAltName=" + ",".join(f"DNS:{host}" for host in hosts)],
        *["-keyout", files["tls.key"], "-out", files["tls.crt"]],
    )
    data = {field: base64.b64encode(path.read_bytes()).decode() for field, path in files.items()}
    return {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": name}, "data": data}


def get(edge, site, host, authority):
    context = ssl.create_default_context(cafile=authority)
    plain = edge.network.connect(edge.port(site, "https"), edge.address("u"))
    with context.wrap_socket(plain, server_hostname=host) as server:
        server.sendall(f"GET / HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n".encode())
        return server.makefile().read()


def await_served(edge, host, authority):
    def served():
        with suppress(ssl.SSLError):
            return all("hello from" in get(edge, site, host, authority) for site in SITES)

    eventually(served, 40)


def test_tls_is_ended_with_each_services_certificate_and_renewed_in_place(edge, tmp_path):
    edge.scene.create(
        secret("web", tmp_path, "*.edge.example", key="rsa:2048"),
        secret("etcd", tmp_path, "etcd.example"),
        objects.service(gateway={"tls": {"secretName": "web"}}),
    )
    start(edge, example("etcd", gateway={"http2": True, "tls": {"secretName": "etcd"}}))
    await_served(edge, "web.edge.example", tmp_path / "web")
    with pytest.raises(ssl.SSLError, match="UNRECOGNIZED_NAME"):
        get(edge, "sunset", "other.edge.example", tmp_path / "web")
    with through_gateway(edge, "u", "https") as route:
        flags = ["-cacert", tmp_path / "etcd", "-authority", "etcd.example"]
        assert call(route, "KV/Put", {"key": "k"}, flags) == {}

    agents = [edge.agent(site)["status"]["containerStatuses"] for site in SITES]
    renewed = secret("renewed", tmp_path, "*.edge.example")
    edge.scene.patch("secrets", "web", data=renewed["data"])
    await_served(edge, "web.edge.example", tmp_path / "renewed")
    assert [edge.agent(site)["status"]["containerStatuses"] for site in SITES] == agents

    edge.scene.patch("secrets", "web", data={"tls.key": base64.b64encode(b"torn").decode()})
    assert "tls.key" in edge.scene.await_reason("edgeservices", "web", "InvalidGateway")
    for container in ["gateway", "agent"]:
        edge.kill(edge.agent("airport"), container)
        eventually(lambda: restarts(edge, container), 30)  # noqa: B023
    edge.await_system()
    await_served(edge, "web.edge.example", tmp_path / "renewed")


def restarts(edge, container):
    statuses = edge.agent("airport")["status"]["containerStatuses"]
    return any(
        one["name"] == container and one["restartCount"] and one["ready"] for one in statuses
    )
