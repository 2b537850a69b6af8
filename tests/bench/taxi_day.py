"""Each policy's mean cost over a day of San Francisco taxis."""

import json
import sys
from collections.abc import Iterator

from bench import Row, at_most
from harness.common import ATTACHMENTS, TOWERS, plugin

# From an independent implementation. A baseline is right if it comes within 2%.
REFERENCE = {"never": 0.3789, "nearest": 0.3797, "myopic": 0.3898}


def score(policy: str) -> float:
    report = plugin(
        "simulate", "--sites", TOWERS, "--trace", ATTACHMENTS, "--policy", policy, "-o", "json"
    )
    return float(json.loads(report)["meanCost"])


def run() -> Iterator[Row]:
    if not ATTACHMENTS.exists():
        print(f"skipped: {ATTACHMENTS} is absent; set EDGEROAM_TAXI_DATA", file=sys.stderr)
        return
    for policy, expected in REFERENCE.items():
        cost = score(policy)
        yield Row(f"{policy}-cost", cost, expected, abs(cost / expected - 1) <= 0.02)
    yield at_most("distance-mdp-cost", score("distance-mdp"), 0.322)
