"""How many machines will be ready, where some fail together."""

import numpy as np


def count_range(
    probabilities: np.ndarray, dispersion: np.ndarray | float = 1
) -> tuple[np.ndarray, np.ndarray]:
    """The central 95% range of how many events happen, of those along the last axis.

    It is exact for independent events, and stretched about the mean to `dispersion` times their
    variance. NaN is no event.
    """
    *cases, events = probabilities.shape
    padded = np.zeros((*cases, 1 << events.bit_length()))
    padded[..., :events] = np.nan_to_num(probabilities)
    counts = np.stack([1 - padded, padded], axis=-1)
    while counts.shape[-2] > 1:
        length = 2 * counts.shape[-1]
        spectra = np.fft.rfft(counts, length)
        counts = np.fft.irfft(spectra[..., ::2, :] * spectra[..., 1::2, :], length)
    below = np.cumsum(counts[..., 0, :], axis=-1)
    low, high = ((below < share).sum(axis=-1) for share in (0.025, 0.975))

    mean, most = padded.sum(axis=-1), (~np.isnan(probabilities)).sum(axis=-1)
    down, up = (
        np.rint((np.sqrt(dispersion) - 1) * np.maximum(reach, 0)).astype(int)
        for reach in (mean - low, high - mean)
    )
    return np.maximum(low - down, 0), np.minimum(high + up, most)


def surprises(now: np.ndarray, later: np.ndarray) -> np.ndarray:
    """One machine's being ready `later`, (horizons, instants), less how often it is that when it
    is as it is `now`. Both are 1, 0, or NaN for not known, which is no surprise.
    """
    found = np.zeros(later.shape)
    for value in (0, 1):
        alike = (now == value) & ~np.isnan(later)
        ready = np.where(alike, later, 0)
        share = ready.sum(axis=1, keepdims=True) / alike.sum(axis=1, keepdims=True).clip(1)
        found += ready - alike * share
    return found
