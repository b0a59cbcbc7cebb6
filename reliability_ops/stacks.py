"""Models of many sizes, sorted into stacks of equally large matrices."""

from collections.abc import Iterator

import numpy as np


def equal_stacks(sizes: np.ndarray, most_cells: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each stack's models by number, and the rows of their states, (models, states).

    `sizes` counts each model's states, whose rows lie end to end in the order of the models.
    """
    first_rows = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[sizes > 0]):
        alike = np.flatnonzero(sizes == size)
        count = min(1 + len(alike) * size**2 // most_cells, len(alike))
        for models in np.array_split(alike, count):
            yield models, first_rows[models, None] + np.arange(size)
