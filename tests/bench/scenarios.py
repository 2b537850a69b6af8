"""`adaptive` against the best of the other policies, on generated mobility."""

import itertools
import math
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench import Row, at_most
from harness.common import plugin, simulate

RIVALS = ["distance-mdp", "follow-me", "modems", "myopic", "nearest", "never"]
MODELS = ["random-walk", "road-grid", "commuter"]
MOVES = {"cheap": 0.25, "dear": 4.0}  # times the default cost of a move
QUOTAS = {"tight": 1.15, "loose": 10.0}  # seats for each user
SIDE = 8


def write_towers(path: Path, capacity: int) -> Path:
    """A square of sites about 950 m apart."""
    rows = [f"{n},{n // SIDE * 0.0085},{n % SIDE * 0.0085},{capacity}\n" for n in range(SIDE**2)]
    path.write_text("cell,lat,lon,capacity\n" + "".join(rows))
    return path


def scores(sites: Path, trace: Path, move: float) -> dict[str, float]:
    costs = ["--set", f"costs.move.constant={2 * move}", "--set", f"costs.move.scale={-move}"]
    policies = ["adaptive", *RIVALS]
    with ThreadPoolExecutor(2) as pool:
        reports = pool.map(lambda name: simulate(sites, trace, "--policy", name, *costs), policies)
    return {name: report["meanCost"] for name, report in zip(policies, reports, strict=True)}


def run(users: int = 220, slots: int = 1000, seed: int = 1) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        towers = {
            name: write_towers(Path(scratch, f"{name}.csv"), math.ceil(seats * users / SIDE**2))
            for name, seats in QUOTAS.items()
        }
        trace = Path(scratch, "trace.csv")
        for model in MODELS:
            size = ["--users", users, "--slots", slots, "--seed", seed]
            trace.write_text(
                plugin("generate", "--sites", towers["loose"], "--model", model, *size)
            )
            for moves, quota in itertools.product(MOVES, QUOTAS):
                costs = scores(towers[quota], trace, MOVES[moves])
                rival = min(RIVALS, key=costs.__getitem__)
                name = f"{model}-{moves}-{quota}-against-{rival}"
                yield at_most(name, costs["adaptive"] / costs[rival], 1)
