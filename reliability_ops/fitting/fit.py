"""Maximum likelihood for every family and sample of a batch."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fleet_readiness.reliability_ops.fitting import simple, wide
from fleet_readiness.reliability_ops.fitting.likelihood import Array, Arrays, Likelihood
from fleet_readiness.reliability_ops.fitting.newton import Peak, climb
from fleet_readiness.reliability_ops.fitting.samples import Samples
from fleet_readiness.reliability_ops.laws import FAMILIES

# Simpler families first: the wider ones start from their peaks.
_LIKELIHOODS: tuple[type[Likelihood], ...] = (
    simple.Weibull,
    simple.Gamma,
    simple.Lognormal,
    simple.InverseWeibull,
    simple.LogWeibull,
    simple.Beta,
    wide.GeometricWeibull,
    wide.GeneralizedWeibull,
    wide.GammaWeibull,
    wide.KiesPhaniFromZero,
    wide.KiesPhani,
)

# A Weibull shape above this says that the durations differ by rounding alone.
_STEEPEST = 1e5


@dataclass
class Fit:
    """One family on a batch, with samples along the last axis and NaN where there is no fit."""

    parameters: np.ndarray
    standard_errors: np.ndarray
    log_likelihood: np.ndarray
    at_bound: np.ndarray

    @classmethod
    def none(cls, family: str, samples: int) -> "Fit":
        parameters, errors = np.full((2, len(FAMILIES[family].parameters), samples), np.nan)
        return cls(parameters, errors, np.full(samples, np.nan), np.zeros(samples, dtype=bool))

    @property
    def exists(self) -> np.ndarray:
        return np.isfinite(self.log_likelihood)

    def improve(self, other: "Fit", rows: np.ndarray) -> None:
        """Take `other`, a fit of these rows, where it is sound and better."""
        sound = other.exists & np.isfinite(other.parameters).all(axis=0)
        better = sound & ~(self.log_likelihood[rows] >= other.log_likelihood)
        for name, own in vars(self).items():
            own[..., rows[better]] = getattr(other, name)[..., better]


@np.errstate(all="ignore")
def fit_families(samples: Samples, families: Collection[str]) -> dict[str, Fit]:
    """The fits of `families`, and of those that they start from. Weibull's is always there.

    Where it does not exist, the durations have no spread, and no family but the exponential fits.
    """
    wanted = {"weibull", *families}
    if "gamma_weibull" in wanted:
        wanted |= {"gamma", "lognormal"}
    fits = {"exponential": _exponential(samples)}
    rows = np.flatnonzero((samples.finished.sizes > 0) & (samples.longest > samples.shortest))
    varied = samples.take(rows) if len(rows) < len(samples) else samples
    peaks: dict[str, Peak] = {}
    for kind in (kind for kind in _LIKELIHOODS if kind.family in wanted):
        fit = fits.setdefault(kind.family, Fit.none(kind.family, len(samples)))
        if len(rows):
            likelihood, to_beat = kind(varied), np.fmax(fit.log_likelihood[rows], -np.inf)
            peaks[kind.family] = _peak(likelihood, peaks, to_beat)
            fit.improve(_fit(likelihood, peaks[kind.family]), rows)
    _keep_nesting(fits, samples)
    _drop_degenerate(fits, samples)
    return fits


def _exponential(samples: Samples) -> Fit:
    finished, censored, n = samples.finished, samples.censored, samples.finished.counts
    total = finished.total(finished.values) + censored.total(censored.values)
    scale = np.where(n > 0, total / n, np.nan)[None]
    return Fit(scale, scale / np.sqrt(n), -n * (np.log(scale[0]) + 1), np.zeros(len(n), bool))


def _peak(likelihood: Likelihood, peaks: dict[str, Peak], floor: np.ndarray) -> Peak:
    """Search on the samples' summaries, then finish on all values of those that have one.

    A peak below `floor` is of no interest.
    """
    samples, bounds = likelihood.samples, np.array(likelihood.bounds, dtype=float)
    rough = type(likelihood)(samples.summary)
    peak = Peak.none(len(bounds), len(samples))
    # Starts are poorer where stays are censored, and a summary's likelihood is not quite exact.
    doubt = 5 * samples.censored.counts + samples.counts / 1000

    def search(start: Arrays | Array, within: Array, tolerance: float) -> Peak:
        to_beat = np.fmax(floor, peak.value) - doubt
        return climb(rough, np.array(start), within, to_beat, tolerance)

    for start in rough.starts(peaks):
        peak.improve(search(start, bounds, 1e-7))
    for start in rough.edges():
        # With the last coordinate held there is one peak, and soon clear whether it can win.
        held = np.vstack([bounds[:-1], [start[-1][0]] * 2])
        peak.improve(search(search(start, held, 1e-3).theta, bounds, 1e-7))
    summed_up = samples.summary.finished.sizes < samples.finished.sizes
    exact = climb(likelihood, np.where(summed_up, peak.theta, np.nan), bounds, floor, 1e-5)
    peak.jet[0, summed_up] = -np.inf
    peak.improve(exact)
    return peak


def _fit(likelihood: Likelihood, peak: Peak) -> Fit:
    parameters = np.array(likelihood.parameters(peak.theta, np.arange(len(peak.value))))
    # The Kies-Phani likelihood grows without end as `lower` nears the shortest stay.
    at_bound = (likelihood.held(peak).sum(axis=0) > 0) | (likelihood.family == "kies_phani")
    return Fit(parameters, likelihood.standard_errors(peak), peak.value, at_bound)


def _keep_nesting(fits: dict[str, Fit], samples: Samples) -> None:
    """No family is worse than one that it contains, even if that lies outside its bounds."""
    zero, one = np.zeros(len(samples)), np.ones(len(samples))
    as_wider = {
        ("geometric_weibull", "weibull"): lambda shape, scale: (shape, scale, zero),
        ("generalized_weibull", "weibull"): lambda shape, scale: (shape, scale, zero),
        ("gamma_weibull", "weibull"): lambda shape, scale: (shape, scale, one),
        ("gamma_weibull", "gamma"): lambda shape, scale: (one, shape * scale, shape),
        ("kies_phani", "weibull"): lambda shape, scale: (
            (shape, scale, zero, zero, simple.UPPER_END * samples.longest)
        ),
    }
    for (wider, narrower), widened in as_wider.items():
        if wider in fits:
            fit, inner = fits[wider], fits[narrower]
            is_tied = np.abs(fit.log_likelihood - inner.log_likelihood) < 1e-6
            fit.log_likelihood[is_tied] = np.fmax(fit.log_likelihood, inner.log_likelihood)[is_tied]
            parameters = np.array(widened(*inner.parameters))
            same = Fit(parameters, np.nan * parameters, inner.log_likelihood, one > 0)
            fit.improve(same, np.arange(len(samples)))


def _drop_degenerate(fits: dict[str, Fit], samples: Samples) -> None:
    """Take out the fits that only describe rounding."""
    has_spread = fits["weibull"].parameters[0] < _STEEPEST
    for family, fit in fits.items():
        if family == "exponential":
            continue
        # Three free parameters make a spike of one or two distinct values.
        is_wide = {"scale", "shape2"} <= set(FAMILIES[family].parameters)
        dropped = ~has_spread | (is_wide & (samples.finished.sizes < 3))
        fit.parameters[:, dropped] = fit.standard_errors[:, dropped] = np.nan
        fit.log_likelihood[dropped], fit.at_bound[dropped] = np.nan, False
