"""Figures as the terminal prints them."""

from collections.abc import Mapping
from typing import Any

MOST_ROWS = 5


def count(number: float | None, noun: str) -> str:
    if number is None:
        return f"{noun}s not counted"
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def percent(share: float | None, beside: float | None = None) -> str:
    """With enough digits that a machine which is sometimes down does not show as 100%, and
    that a share does not show as the one that it stands `beside`."""
    if share is None:
        return ""
    digits = next((d for d in range(1, 6) if round(100 * share, d - 1) < 100), 0)
    while beside and digits < 6 and 0 < abs(share - beside) < 10 ** -(digits + 2):
        digits += 1
    return f"{share:.{digits}%}"


def interval(row: Mapping[str, Any], figure: str) -> str:
    low, high = row[f"{figure}_low"], row[f"{figure}_high"]
    return "" if low is None else f"{percent(low)} to {percent(high)}"


def whose_figures(group: Mapping[str, Any]) -> list[str]:
    """A sentence for a row of group_readiness whose figures are not all of the same machines."""
    if group["machines"] == group["failure_machines"] == group["logged_machines"]:
        return []
    return [
        f"Of {count(group['logged_machines'], 'machine')}, readiness is known for "
        f"{group['machines']:,}, and failures are counted for {group['failure_machines']:,}.",
        "These may be different machines, since some logs do not say how long a stop lasts, and "
        "others do not count failures.",
    ]
