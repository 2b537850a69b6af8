"""A slow admission webhook beside the API server, such as a policy engine under load."""

import base64
import contextlib
import http.server
import json
import ssl
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from harness.common import Json, eventually, run
from harness.network import join_network
from harness.scene import Scene


def _configuration(scene: Scene, port: int, certificate: Path) -> Json:
    kinds = {"apiGroups": [""], "apiVersions": ["v1"], "resources": ["pods", "services"]}
    webhook = {
        "name": "slow.example.com",
        "admissionReviewVersions": ["v1"],
        "sideEffects": "None",
        "timeoutSeconds": 30,
        "rules": [{**kinds, "operations": ["CREATE"]}],
        "namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": scene.namespace}},
        "clientConfig": {
            "url": f"https://127.0.0.1:{port}/",
            "caBundle": base64.b64encode(certificate.read_bytes()).decode(),
        },
    }
    return {
        "apiVersion": "admissionregistration.k8s.io/v1",
        "kind": "ValidatingWebhookConfiguration",
        "metadata": {"name": scene.namespace},
        "webhooks": [webhook],
    }


@contextlib.contextmanager
def held_in_admission(
    scene: Scene, holds: Callable[[Json], bool], scratch: Path
) -> Iterator[threading.Event]:
    """Delays the chosen pods and Services until the block ends. The event is set once one waits."""
    asked, waiting, released = threading.Event(), threading.Event(), threading.Event()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            review = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            request = review.pop("request")
            asked.set()
            if holds(request["object"]):
                waiting.set()
                released.wait()
            body = json.dumps(review | {"response": {"uid": request["uid"], "allowed": True}})
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(body.encode())

    key, certificate = scratch / "webhook.key", scratch / "webhook.crt"
    request = ["req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=webhook"]
    files = ["-keyout", key, "-out", certificate]
    run("openssl", *request, "-addext", "subjectAltName=IP:127.0.0.1", *files)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
    with server, join_network(scene.cluster) as network:
        server.socket.close()
        server.socket = context.wrap_socket(network.new_socket(), server_side=True)
        server.server_bind()
        server.server_activate()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        configuration = json.dumps(_configuration(scene, server.server_port, certificate))
        scene.kubectl("create", "-f", "-", stdin=configuration)
        try:
            # The API server takes a moment to use a new configuration.
            probe = ["run", "probe", "--image=probe", "--dry-run=server"]
            eventually(lambda: scene.kubectl(*probe) and asked.is_set())
            yield waiting
        finally:
            released.set()
            scene.kubectl("delete", "-f", "-", stdin=configuration)
            server.shutdown()
