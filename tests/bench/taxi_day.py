"""Each policy's mean cost over a day of San Francisco taxis, and how long the day takes."""

import csv
import gzip
import sys
import time
from collections import Counter
from collections.abc import Iterator

from bench import Row, at_least, at_most
from harness.common import ATTACHMENTS, TAXI, TOWERS, Json, simulate

# From an independent implementation: the score, and how near ours has to come to be right.
REFERENCE = {
    "never": (0.3789, 0.02),
    "nearest": (0.3797, 0.02),
    "myopic": (0.3898, 0.02),
    "offline": (0.2771, 0.0005),
}
CEILINGS = {"distance-mdp": 0.322, "adaptive": 0.3036}
AIM = 0.300
WITH_FORESIGHT = 0.291
SECONDS = {"distance-mdp": 1, "adaptive": 5}
SPARES = 4  # at each site
START_SECONDS = 10
HIT_RATE = 0.9
SHARE_OF_PODS = 0.25


def score(policy: str) -> float:
    return float(simulate(TOWERS, ATTACHMENTS, "--policy", policy)["meanCost"])


def scores() -> Iterator[Row]:
    for policy, (expected, tolerance) in REFERENCE.items():
        cost = score(policy)
        yield Row(f"{policy}-cost", cost, expected, abs(cost / expected - 1) <= tolerance)
    for policy, ceiling in CEILINGS.items():
        yield at_most(f"{policy}-cost", score(policy), ceiling)


def foresight() -> Iterator[Row]:
    def cost(*flags: object) -> float:
        return float(simulate(TOWERS, ATTACHMENTS, "--foresight", "10m", *flags)["meanCost"])

    unaided = score("adaptive")
    yield at_most("foresight-cost", cost(), WITH_FORESIGHT)
    yield at_most("foresight-half-wrong-over-none", cost("--wrong-routes", 0.5) / unaided, 1)
    yield at_most("foresight-late-over-none", cost("--late", "3m") / unaided, 1)
    yield Row("foresight-all-wrong-over-none", cost("--wrong-routes", 1) / unaided)


def busiest_hour() -> int:
    """The one with the most rows, counted from the start of the trace."""
    with gzip.open(ATTACHMENTS, "rt") as file:
        times = [int(row["time"]) for row in csv.DictReader(file)]
    start = min(times)
    return Counter((moment - start) // 3600 for moment in times).most_common(1)[0][0]


def spares_in(hour: int, *flags: object) -> Json:
    """The policy and the spares learn on the hours before it."""
    window = ["--warm-up", f"{hour}h", "--duration", f"{hour + 1}h"]
    pods = ["--spares", SPARES, "--start-seconds", START_SECONDS]
    result: Json = simulate(TOWERS, ATTACHMENTS, *window, *pods, *flags)["spares"][0]
    return result


def spares() -> Iterator[Row]:
    hour = busiest_hour()
    yield Row("spares-hour", hour)
    result = spares_in(hour)
    yield at_least("spares-hit-rate", result["moveHits"] / result["moves"], HIT_RATE)
    yield at_most("spares-share-of-pods", result["shareOfPods"], SHARE_OF_PODS)
    # A site that is full has no room for a spare, so no placing of spares can do better than this.
    yield Row("spares-hit-rate-bound", 1 - result["movesToFullSites"] / result["moves"])
    roomy = spares_in(hour, "--capacity", 1000)
    yield at_least("spares-hit-rate-with-room", roomy["moveHits"] / roomy["moves"], HIT_RATE)
    yield at_most("spares-share-of-pods-with-room", roomy["shareOfPods"], SHARE_OF_PODS)


def run() -> Iterator[Row]:
    if not ATTACHMENTS.exists():
        print(f"skipped: {ATTACHMENTS} is absent; set EDGEROAM_TAXI_DATA", file=sys.stderr)
        return
    yield from scores()
    yield from foresight()
    yield from spares()
    yield at_most("adaptive-cost-against-aim", score("adaptive"), AIM)
    for policy in ["follow-me", "modems", "moera"]:
        yield Row(f"{policy}-cost", score(policy))
    if (stations := TAXI.parent / "formats/opencellid-san-francisco.csv").exists():
        for policy in ["nearest", "distance-mdp", "adaptive", "offline"]:
            report = simulate(stations, TAXI / "gps.csv.gz", "--policy", policy)
            yield Row(f"{policy}-cost-by-gps", report["meanCost"])
    for policy, limit in SECONDS.items():
        began = time.monotonic()
        score(policy)
        yield at_most(f"{policy}-seconds", time.monotonic() - began, limit)
