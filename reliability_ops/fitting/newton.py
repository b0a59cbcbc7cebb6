"""Newton's method within bounds, for many small problems at once.

Problems lie along the last axis. A jet stacks a function's value, its gradient, and its Hessian's
lower triangle row by row. Each problem stops by itself, so none sways another.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Objective = Callable[[np.ndarray, np.ndarray], np.ndarray]

_MOST_STEPS = 150


@dataclass
class Peak:
    """The best point found for each problem, and its jet. The value is −∞ where there is none."""

    theta: np.ndarray
    jet: np.ndarray

    @classmethod
    def none(cls, parameters: int, problems: int) -> "Peak":
        jet = np.full(((parameters + 1) * (parameters + 2) // 2, problems), np.nan)
        jet[0] = -np.inf
        return cls(np.full((parameters, problems), np.nan), jet)

    @property
    def value(self) -> np.ndarray:
        return self.jet[0]

    def improve(self, other: "Peak") -> None:
        better = other.value > self.value
        self.theta = np.where(better, other.theta, self.theta)
        self.jet = np.where(better, other.jet, self.jet)


def climb(
    objective: Objective,
    start: np.ndarray,
    bounds: np.ndarray,
    floor: np.ndarray,
    tolerance: float,
) -> Peak:
    """Maximize `objective(theta, problems) -> jet` from `start`, skipping where that is NaN.

    `bounds` is (parameters, 2); only the last two parameters may have any. A problem is done once
    the next step promises less than `tolerance`, and is given up once `floor` is out of reach.
    """
    peak = Peak.none(*start.shape)
    rows: np.ndarray = np.flatnonzero(np.isfinite(start).all(axis=0))
    if not len(rows):
        return peak
    low, high = bounds[:, :1], bounds[:, 1:]
    theta = np.clip(start[:, rows], low, high)
    jet = objective(theta, rows)
    length: np.ndarray = np.ones(len(rows))
    for _ in range(_MOST_STEPS):
        step, gain = _step(jet, theta, low, high)
        is_last = (gain < tolerance) & (np.abs(step) < 1e-3 * (1 + np.abs(theta))).all(axis=0)
        is_stuck = (length < 1e-9) | (gain < 1e-4 * tolerance)
        done = np.flatnonzero(is_last | (is_stuck & (gain < 1e-4)))
        # So near the top the parabola is exact, and the last step needs no evaluation.
        peak.theta[:, rows[done]] = np.clip(theta + is_last * step, low, high)[:, done]
        peak.jet[:, rows[done]] = jet[:, done]
        peak.jet[0, rows[done]] += np.where(is_last, gain, 0)[done]
        going = np.flatnonzero(~is_last & ~is_stuck & (jet[0] + 4 * gain + 1 > floor[rows]))
        if not len(going):
            break
        if len(going) < len(rows):
            rows, theta, jet, step, length = (
                array.take(going, axis=-1) for array in (rows, theta, jet, step, length)
            )
        trial = np.clip(theta + length * step, low, high)
        tried = objective(trial, rows)
        rose = (tried[0] > jet[0]) & np.isfinite(tried).all(axis=0)
        theta, jet = np.where(rose, trial, theta), np.where(rose, tried, jet)
        length = np.where(rose, np.minimum(3 * length, 1), length / 3)
    return peak


def curvature(jet: np.ndarray, parameters: int) -> list[list[np.ndarray]]:
    """Minus the Hessian, as a full matrix of arrays."""
    lower = -jet[1 + parameters :]
    return [
        [lower[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(parameters)]
        for i in range(parameters)
    ]


def eliminate(
    matrix: list[list[np.ndarray]], vector: list[np.ndarray]
) -> tuple[list[list[np.ndarray]], list[np.ndarray]]:
    """Gauss's elimination of a symmetric system. Only the upper triangle is kept up."""
    matrix, vector = [list(row) for row in matrix], list(vector)
    for i in range(len(vector)):
        for j in range(i + 1, len(vector)):
            factor = matrix[i][j] / np.abs(matrix[i][i])
            vector[j] = vector[j] - factor * vector[i]
            for k in range(j, len(vector)):
                matrix[j][k] = matrix[j][k] - factor * matrix[i][k]
    return matrix, vector


def _step(
    jet: np.ndarray, theta: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The best step within the bounds by the local parabola, and the gain that it promises."""
    order = list(range(len(theta)))
    least, most = low - theta, high - theta
    if len(order) < 3:
        return _solve(jet, least, most, order)
    # A second shape is often barely known, and the parabola holds only nearby.
    reach = 1 + np.abs(theta[-1])
    least[-1], most[-1] = np.maximum(least[-1], -reach), np.minimum(most[-1], reach)
    step, gain = _solve(jet, least, most, order)
    held = np.flatnonzero((step[1] == least[1]) | (step[1] == most[1]))
    if len(held):
        other, other_gain = _solve(jet[:, held], least[:, held], most[:, held], [0, 2, 1])
        better = other_gain > gain[held]
        step[:, held[better]], gain[held[better]] = other[:, better], other_gain[better]
    return step, gain


def _solve(
    jet: np.ndarray, least: np.ndarray, most: np.ndarray, order: list[int]
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's step, exact also where the last of `order` meets a limit.

    Pivots count by their size, so the step leads uphill where the function is not concave.
    """
    full = curvature(jet, len(order))
    matrix, slopes = eliminate(
        [[full[i][j] for j in order] for i in order], [jet[1 + i] for i in order]
    )
    step, gain = np.empty_like(least), np.zeros(jet.shape[1])
    for i in reversed(range(len(order))):
        pivot, own = np.abs(matrix[i][i]) + 1e-300, order[i]
        pull = sum(matrix[i][j] * step[order[j]] for j in range(i + 1, len(order))) / pivot
        step[own] = np.minimum(np.maximum(slopes[i] / pivot - pull, least[own]), most[own])
        move = step[own] + pull
        gain += move * (slopes[i] - pivot * move / 2)
    return step, gain
