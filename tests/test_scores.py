"""The policies' scores. They involve no timing, so they are tests as well as benchmarks."""

import json

import pytest

from bench import scenarios, taxi_day
from harness.common import ATTACHMENTS, TOWERS, plugin


def test_every_policy_meets_its_score_on_the_taxi_day(taxi_data):
    rows = list(taxi_day.scores())
    assert len(rows) == 6
    assert [row for row in rows if not row.met] == []


def test_no_policy_beats_adaptive_on_generated_mobility():
    rows = list(scenarios.run(slots=500, seed=2))
    assert len(rows) == 12
    assert [row for row in rows if not row.met] == []


def failed_claims(paper, *flags):
    findings = json.loads(plugin("reproduce", paper, "-o", "json", *flags))["findings"]
    assert len(findings) >= 4
    return {finding["id"] for finding in findings if not finding["holds"]}


# docs/papers.md explains the claims that do not hold. One that is about time may go either way.
@pytest.mark.parametrize(
    ("paper", "expected"),
    [("distance-mdp", set()), ("follow-me", set()), ("modems", {"naive", "myopic"})],
)
def test_the_papers_claims_hold_as_documented(paper, expected):
    assert failed_claims(paper) - {"time"} == expected


@pytest.mark.parametrize(("paper", "expected"), [("backpressure", set()), ("moera", {"greedy"})])
def test_the_claims_about_taxis_hold_as_documented(taxi_data, paper, expected):
    assert failed_claims(paper, "--sites", TOWERS, "--trace", ATTACHMENTS) == expected
