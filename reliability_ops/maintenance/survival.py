"""The share of parts that have failed by each age, with no law assumed."""

import numpy as np


def failed_shares(
    entry: np.ndarray, age: np.ndarray, failed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The ages of failures, and the middle of Kaplan and Meier's step at each."""
    ages, failures = np.unique(age[failed], return_counts=True)
    at_risk = np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(age), ages)
    left = np.cumprod(1 - failures / at_risk)
    return ages, 1 - (left + np.append(1, left[:-1])) / 2
