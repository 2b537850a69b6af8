"""The taxi day's scores. They involve no timing, so they are tests as well as benchmarks."""

from bench import taxi_day


def test_every_policy_meets_its_score(taxi_data):
    rows = list(taxi_day.run())
    assert len(rows) == 4
    assert [row for row in rows if not row.met] == []
