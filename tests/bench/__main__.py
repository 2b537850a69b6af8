"""python -m bench [NAME...]: prints a table, and updates build/bench.json."""

import json
import sys
from dataclasses import asdict

from bench import (
    Row,
    dashboard,
    directory,
    feeds,
    gateway,
    handover,
    scale,
    scenarios,
    solvers,
    state,
    taxi_day,
    traces,
    traffic,
)
from harness.common import BIN

BENCHMARKS = {
    "taxi-day": taxi_day.run,
    "traces": traces.run,
    "scenarios": scenarios.run,
    "solvers": solvers.against_references,
    "city": solvers.city,
    "handover": handover.run,
    "gateway": gateway.run,
    "state": state.run,
    "directory": directory.run,
    "traffic": traffic.run,
    "feeds": feeds.run,
    "dashboard": dashboard.run,
    "scale": scale.run,
}


def save(name: str, rows: list[Row]) -> None:
    """Replaces one benchmark's rows, and keeps the others'."""
    path = BIN.parent / "bench.json"
    earlier = json.loads(path.read_text()) if path.exists() else []
    kept = [row for row in earlier if not row["name"].startswith(f"{name}/")]
    path.write_text(json.dumps(kept + [asdict(row) for row in rows], indent=2) + "\n")


def main() -> None:
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    table = []
    for name in names:
        print(f"==> {name}", file=sys.stderr)
        rows = []
        for row in BENCHMARKS[name]():
            rows.append(Row(f"{name}/{row.name}", round(row.value, 4), row.target, row.met))
            save(name, rows)
        table += rows

    print(f"{'NAME':<60}{'VALUE':>10}{'TARGET':>10}  MET")
    for row in table:
        verdict = "" if row.target is None else f"{row.target:>10g}  {'yes' if row.met else 'NO'}"
        print(f"{row.name:<60}{row.value:>10g}{verdict}")


main()
