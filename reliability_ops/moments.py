"""Summary statistics of many samples at once."""

import numpy as np


def describe(values: np.ndarray, sizes: np.ndarray) -> dict[str, np.ndarray]:
    """Statistics of sorted, non-empty samples that lie end to end. NaN where there is none."""
    starts = np.cumsum(sizes) - sizes
    lowest, highest = values[starts], values[starts + sizes - 1]
    varies = highest > lowest

    def average(terms: np.ndarray) -> np.ndarray:
        return np.add.reduceat(terms, starts) / sizes

    mean = np.where(varies, average(values), lowest)
    deviations = values - np.repeat(mean, sizes)
    squares = deviations * deviations
    m2, m3, m4 = average(squares), average(squares * deviations), average(squares * squares)
    spread = np.where(varies, m2, np.nan)
    return {
        "mean": mean,
        "sd": np.sqrt(m2 * sizes / np.where(sizes > 1, sizes - 1, np.nan)),
        "median": (values[starts + (sizes - 1) // 2] + values[starts + sizes // 2]) / 2,
        "min": lowest,
        "max": highest,
        "skewness": m3 / (spread * np.sqrt(spread)),
        "kurtosis": m4 / (spread * spread),
    }
