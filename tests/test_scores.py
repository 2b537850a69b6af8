"""The policies' scores. They involve no timing, so they are tests as well as benchmarks."""

import json

import pytest

from bench import scenarios, taxi_day
from harness.common import ATTACHMENTS, EXAMPLE_TOWERS, TOWERS, plugin, simulate


def test_every_policy_meets_its_score_on_the_taxi_day(taxi_data):
    rows = list(taxi_day.scores())
    assert len(rows) == 6
    assert [row for row in rows if not row.met] == []


def test_routes_help_on_the_taxi_day_and_bad_ones_do_no_harm(taxi_data):
    assert [row for row in taxi_day.foresight() if not row.met] == []


@pytest.mark.parametrize("model", ["road-grid", "random-walk"])
def test_so_they_do_on_generated_mobility_and_the_output_owns_up(tmp_path, model):
    trace = tmp_path / "trace.csv"
    mobility = ["--model", model, "--users", 60, "--slots", 600]
    trace.write_text(plugin("generate", "--sites", EXAMPLE_TOWERS, *mobility))

    def cost(*flags):
        return simulate(EXAMPLE_TOWERS, trace, *flags)["meanCost"]

    unaided, helped = cost(), ["--foresight", "10m"]
    assert cost("--policy", "offline") <= cost(*helped) < unaided
    assert cost(*helped, "--wrong-routes", 0.5) <= unaided
    # A few routes are believed before they have been found out.
    assert cost(*helped, "--late", "3m") <= 1.002 * unaided
    for command in ["simulate", "compare"]:
        assert "true next 600 s" in plugin(
            command, "--sites", EXAMPLE_TOWERS, "--trace", trace, *helped
        )


def test_no_policy_beats_adaptive_on_generated_mobility():
    rows = list(scenarios.run(slots=500, seed=2))
    assert len(rows) == 12
    assert [row for row in rows if not row.met] == []


def test_adaptive_stays_near_the_bound_where_its_nearest_sites_are_all_within_a_hop(tmp_path):
    sites, trace = tmp_path / "sites.csv", tmp_path / "trace.csv"
    rows = [f"{y}-{x},{y / 500},{x / 500}\n" for y in range(10) for x in range(50)]
    sites.write_text("cell,lat,lon\n" + "".join(rows))
    mobility = ["--model", "road-grid", "--users", 100, "--slots", 300]
    trace.write_text(plugin("generate", "--sites", sites, *mobility))
    bound = simulate(sites, trace, "--policy", "offline")["meanCost"]
    assert simulate(sites, trace)["meanCost"] < 1.4 * bound


def failed_claims(paper, *flags):
    findings = json.loads(plugin("reproduce", paper, "-o", "json", *flags))["findings"]
    assert len(findings) >= 4
    return {finding["id"] for finding in findings if not finding["holds"]}


# docs/papers.md explains the claims that do not hold.
def test_follow_mes_claims_hold():
    assert failed_claims("follow-me") == set()


def test_modems_is_optimal_but_gains_less_than_claimed():
    assert failed_claims("modems") == {"naive", "myopic", "batches"}


@pytest.mark.parametrize(
    ("paper", "expected"),
    [("distance-mdp", set()), ("backpressure", {"urgency"}), ("moera", {"greedy"})],
)
def test_the_claims_about_taxis_hold_as_documented(taxi_data, paper, expected):
    failed = failed_claims(paper, "--sites", TOWERS, "--trace", ATTACHMENTS)
    assert failed - {"time"} == expected  # That one is a matter for the benchmarks.
