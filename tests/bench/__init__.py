"""Benchmarks. Each is a function that yields Rows; list it in __main__.py."""

from dataclasses import dataclass


@dataclass
class Row:
    name: str
    value: float
    target: float | None = None  # None for a figure that is shown only for comparison
    met: bool = True


def at_most(name: str, value: float, target: float) -> Row:
    return Row(name, value, target, value <= target)


def at_least(name: str, value: float, target: float) -> Row:
    return Row(name, value, target, value >= target)
