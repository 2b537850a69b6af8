"""steady_client.py SECONDS ADDRESS...: run on a node, this is the user of a service.

Until its input ends or the time is up, it asks each address for / on port 8080 a hundred times a
second, on a new connection each time and without retrying. It prints a JSON line for each request.
"""

import http.client
import json
import os
import select
import sys
import threading
import time


def ask(address: str) -> dict[str, object]:
    connection = http.client.HTTPConnection(address, 8080, timeout=3)
    try:
        connection.request("GET", "/")
        response = connection.getresponse()
        text = response.read().decode().strip()
        return {"answer": text} if response.status == 200 else {"error": response.status}
    except (OSError, http.client.HTTPException) as error:
        return {"error": repr(error)}
    finally:
        connection.close()


def keep_asking(address: str, stop: threading.Event) -> None:
    while not stop.wait(0.01 - time.monotonic() % 0.01):
        line = json.dumps({**ask(address), "address": address, "time": time.time()})
        os.write(sys.stdout.fileno(), f"{line}\n".encode())


def main() -> None:
    stop = threading.Event()
    for address in sys.argv[2:]:
        threading.Thread(target=keep_asking, args=(address, stop)).start()
    select.select([sys.stdin], [], [], float(sys.argv[1]))
    stop.set()


if __name__ == "__main__":
    main()
