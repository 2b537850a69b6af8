"""A stand-in for a mobile core: it takes any subscription, in HTTP/1.1 or HTTP/2, and notes it."""

import http.server
import json
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import h2.config
import h2.connection
import h2.events

from harness.network import HUB, Network


@dataclass
class Call:
    version: str
    method: str
    path: str
    authorization: str
    body: Any


class Core:
    def __init__(self, port: int) -> None:
        self.url = f"http://{HUB}:{port}"
        self.calls: list[Call] = []
        self.subscriptions: dict[str, Any] = {}  # by path
        self.speaks_http1 = True
        self.hang_ups = 0  # the connections in HTTP/2 that it is yet to close unanswered

    def bodies(self, method: str, prefix: str) -> list[Any]:
        return [
            one.body for one in self.calls if one.method == method and one.path.startswith(prefix)
        ]

    def answer(
        self, version: str, method: str, path: str, authorization: str, body: bytes
    ) -> tuple[int, bytes]:
        if path == "/token":
            return 200, b'{"access_token": "granted"}'
        self.calls.append(Call(version, method, path, authorization, json.loads(body or "null")))
        if method == "POST":
            own = f"{path}/{len(self.calls)}"
            self.subscriptions[own] = json.loads(body)
            return 201, json.dumps({"self": self.url + own}).encode()
        if path not in self.subscriptions:
            return 404, b"{}"
        if method == "DELETE":
            del self.subscriptions[path]
        return 200, b"{}"

    def serve(self, connection: socket.socket) -> None:
        with connection, suppress(OSError):
            if connection.recv(3, socket.MSG_PEEK | socket.MSG_WAITALL) != b"PRI":
                if self.speaks_http1:
                    _Http1(connection, ("", 0), self)  # type: ignore[arg-type]
            elif self.hang_ups > 0:
                self.hang_ups -= 1
            else:
                self._serve_http2(connection)

    def _serve_http2(self, connection: socket.socket) -> None:
        session = h2.connection.H2Connection(h2.config.H2Configuration(client_side=False))
        session.initiate_connection()
        headers: dict[str, str] = {}
        body = b""
        while data := connection.recv(65536):
            for event in session.receive_data(data):
                if isinstance(event, h2.events.RequestReceived):
                    headers, body = {k.decode(): v.decode() for k, v in event.headers}, b""
                elif isinstance(event, h2.events.DataReceived):
                    body += event.data
                elif isinstance(event, h2.events.StreamEnded):
                    token = headers.get("authorization", "")
                    status, reply = self.answer(
                        "2", headers[":method"], headers[":path"], token, body
                    )
                    session.send_headers(event.stream_id, [(":status", str(status))])
                    session.send_data(event.stream_id, reply, end_stream=True)
            connection.sendall(session.data_to_send())


class _Http1(http.server.BaseHTTPRequestHandler):
    server: Any

    def _answer(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        token = self.headers.get("Authorization", "")
        status, reply = self.server.answer("1.1", self.command, self.path, token, body)
        self.send_response_only(status)
        self.end_headers()
        self.wfile.write(reply)

    do_GET = do_POST = do_PUT = do_PATCH = do_DELETE = _answer


@contextmanager
def mobile_core(network: Network) -> Iterator[Core]:
    with network.new_socket() as listener:
        listener.bind((HUB, 0))
        listener.listen()
        core = Core(listener.getsockname()[1])

        def accept() -> None:
            with suppress(OSError):
                while True:
                    threading.Thread(
                        target=core.serve, args=(listener.accept()[0],), daemon=True
                    ).start()

        threading.Thread(target=accept, daemon=True).start()
        yield core
        listener.shutdown(socket.SHUT_RDWR)
