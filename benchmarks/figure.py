"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A ratio of two measurements from one run; `detail` gives both."""

    case: str
    ratio: float
    target: str
    detail: str
