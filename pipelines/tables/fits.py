"""Fitted laws, and the checks of the model."""

from fleet_readiness.pipelines.tables.table import (
    COUNT,
    FLAG,
    FROM_STATE,
    KEY_COLUMNS,
    KEY_ORDER,
    NUMBER,
    STATE,
    TEXT,
    TO_STATE,
    Column,
    Table,
)

_ESTIMATES = (
    Column("shape", NUMBER, "The shape; of the beta law, the first."),
    Column("scale", NUMBER, "The scale; of the exponential law, the mean.", "minutes"),
    Column("mu", NUMBER, "The lognormal law's mean of log minutes."),
    Column("sigma", NUMBER, "Its standard deviation of log minutes."),
    Column("location", NUMBER, "The log_weibull law's mode.", "minutes"),
    Column("shape2", NUMBER, "The second shape of the beta law and of the wider Weibull laws."),
)

SOJOURN_FITS = Table(
    "sojourn_fits",
    "One row for each machine, period, transition and family of laws that fits its stays. "
    "Parameters that a family does not have are null.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        Column("to_state", TEXT, "The state that is entered; null for any, or none seen."),
        Column("family", TEXT, "The family of laws, such as weibull."),
        Column("stays", COUNT, "The stays fitted, censored ones included."),
        Column("censored_stays", COUNT, "Those whose end was not seen."),
        *_ESTIMATES,
        Column("lower", NUMBER, "The kies_phani law's lower end.", "minutes"),
        Column("upper", NUMBER, "The upper end of the kies_phani and beta laws.", "minutes"),
        *(
            Column(f"{each.name}_se", NUMBER, f"The standard error of {each.name}.", each.unit)
            for each in _ESTIMATES
        ),
        Column("log_likelihood", NUMBER, "Of the stays in minutes; null for the empirical law."),
        Column("aic", NUMBER, "Akaike's criterion. Lower is better."),
        Column("aicc", NUMBER, "It, corrected for few stays; null if they are too few."),
        Column("ks", NUMBER, "The Kolmogorov-Smirnov distance between the law and the stays."),
        Column("ks_p", NUMBER, "The best law's p-value, allowing for the fit and for rounding."),
        Column("mean_minutes", NUMBER, "The law's exact mean; null if it has none.", "minutes"),
        Column("at_bound", FLAG, "Whether a parameter lies on a bound, not at an inner maximum."),
        Column("is_best", FLAG, "Whether this is the best family for these stays."),
        Column("fits_badly", FLAG, "Whether ks_p is under 0.05: even the best law is doubtful."),
    ),
    order=(*KEY_ORDER, "from_state", "to_state", "family"),
)

FITTED_MEANS = Table(
    "fitted_means",
    "The little of sojourn_fits that the checks need: the mean of each best law.",
    (
        *KEY_COLUMNS,
        FROM_STATE,
        TO_STATE,
        Column("fitted_minutes", NUMBER, "That mean; null if it has none.", "minutes"),
    ),
    order=(*KEY_ORDER, "from_state", "to_state"),
    published=False,
)

STATE_TRIPLES = Table(
    "state_triples",
    "The stays that ended in each period, counted by the states before and after them.",
    (
        *KEY_COLUMNS,
        STATE,
        Column("previous_state", TEXT, "The state that led into it."),
        Column("next_state", TEXT, "The state that followed."),
        Column("stays", COUNT, "The number of such stays."),
    ),
    order=(*KEY_ORDER, "state", "previous_state", "next_state"),
    published=False,
)

EARLIER_TRANSITIONS = Table(
    "earlier_transitions",
    "The transitions of the period just before, under the key of each period.",
    (*KEY_COLUMNS, FROM_STATE, TO_STATE, Column("transitions", COUNT, "How often they happened.")),
    order=(*KEY_ORDER, "from_state", "to_state"),
    published=False,
)

MODEL_CHECKS = Table(
    "model_checks",
    "Whether the model of each machine and period can be trusted. One row for each of readiness.",
    (
        *KEY_COLUMNS,
        Column("markov_statistic", NUMBER, "χ² of the next state against the one before last."),
        Column("markov_p", NUMBER, "Its calibrated p-value. Small: the chain has a memory."),
        Column("markov_p_nominal", NUMBER, "The papers' p-value, on k(k − 1)² degrees of freedom."),
        Column("fitted_readiness", NUMBER, "Readiness with the means of the best fitted laws."),
        Column("inverse_mean_readiness", NUMBER, "Readiness with rates 1 / mean stay, a misuse."),
        Column("change_statistic", NUMBER, "χ² of the transitions against the period before."),
        Column("change_p", NUMBER, "Its calibrated p-value. Small: their probabilities changed."),
    ),
    order=KEY_ORDER,
)
