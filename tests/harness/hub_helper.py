"""Runs on the hub, for tests that run outside the cluster's network.

hub_helper.py sockets PATH    passes a new socket over the Unix socket PATH for each family and type
hub_helper.py delay MS        delays packets between pods of different nodes, until its input ends
"""

import fcntl
import os
import select
import socket
import struct
import subprocess
import sys
import time
from collections import deque
from pathlib import Path

PODS = "10.244.0.0/16"
TUNSETIFF, IFF_TUN, IFF_NO_PI = 0x400454CA, 0x1, 0x1000


def ip(command: str) -> None:
    subprocess.run(["ip", *command.split()], check=True)


def pass_sockets(path: str) -> None:
    # Addresses for documentation, from which the tests' users call.
    for network in ["192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24"]:
        ip(f"route replace local {network} dev lo")
    with socket.socket(socket.AF_UNIX) as test:
        test.connect(path)
        while order := test.recv(2):
            family, kind = order
            if family == socket.AF_INET6:
                ip("route replace local 2001:db8::/32 dev lo")
                Path("/proc/sys/net/ipv6/ip_nonlocal_bind").write_text("1")
            with socket.socket(family, kind) as fresh:
                socket.send_fds(test, [b"."], [fresh.fileno()])


def delay(seconds: float) -> None:
    """Not every kernel has netem, so packets make a detour through a TUN device."""
    device = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", b"detour", IFF_TUN | IFF_NO_PI))
    for name in ["all", "detour"]:
        with open(f"/proc/sys/net/ipv4/conf/{name}/rp_filter", "w") as setting:
            setting.write("0")
    rule = f"from {PODS} to {PODS} iif backhaul table 7"
    ip("link set detour up txqueuelen 10000")
    ip("route add default dev detour table 7")
    ip(f"rule add {rule}")
    print("ready", flush=True)
    packets: deque[tuple[float, bytes]] = deque()
    try:
        while True:
            wait = max(0, packets[0][0] - time.monotonic()) if packets else None
            ready, _, _ = select.select([device, 0], [], [], wait)
            if 0 in ready:
                return
            if ready:
                packets.append((time.monotonic() + seconds, os.read(device, 65536)))
            while packets and packets[0][0] <= time.monotonic():
                os.write(device, packets.popleft()[1])
    finally:
        ip(f"rule delete {rule}")


if __name__ == "__main__":
    if sys.argv[1] == "sockets":
        pass_sockets(sys.argv[2])
    else:
        delay(float(sys.argv[2]) / 1000)
