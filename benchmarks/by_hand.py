"""What an analyst would write in our place: `python by_hand.py LOG.csv FOLDER`.

pandas and SciPy, a machine and a period at a time. It does less than the product: it trusts the
log to be clean, ignores censoring and period borders, fits only the families that SciPy has, and
leaves out intervals, forecasts and simulated p-values.
"""

import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

FAMILIES = {
    "exponential": (stats.expon, {"floc": 0}),
    "weibull": (stats.weibull_min, {"floc": 0}),
    "gamma": (stats.gamma, {"floc": 0}),
    "lognormal": (stats.lognorm, {"floc": 0}),
    "inverse_weibull": (stats.invweibull, {"floc": 0}),
    "log_weibull": (stats.gumbel_l, {}),
    "generalized_weibull": (stats.burr12, {"floc": 0}),
    "gamma_weibull": (stats.gengamma, {"floc": 0}),
}


def fits(minutes):
    for family, (law, fixed) in FAMILIES.items():
        fitted = law(*(parameters := law.fit(minutes, **fixed)))
        likelihood = fitted.logpdf(minutes).sum()
        yield {
            "family": family,
            "log_likelihood": likelihood,
            "aic": 2 * (len(parameters) - len(fixed) - likelihood),
            "ks": stats.kstest(minutes, fitted.cdf).statistic,
            "mean_minutes": fitted.mean(),
        }


def period_tables(stays):
    moves = stays.dropna(subset="next_state")
    counts = pd.crosstab(moves.state, moves.next_state)
    counts = counts.reindex(columns=counts.index, fill_value=0)
    P = counts.div(counts.sum(axis=1), axis=0)
    equations = np.vstack([P.T - np.eye(len(P)), np.ones(len(P))])
    pi = np.linalg.lstsq(equations, np.r_[np.zeros(len(P)), 1], rcond=None)[0]
    time = pi * stays.groupby("state").minutes.mean()[P.index]
    limits = time / time.sum()

    by_move = moves.groupby(["state", "next_state"]).minutes
    samples = [*by_move, *(((state, None), own) for state, own in moves.groupby("state").minutes)]
    yield (
        "transition_counts",
        counts.rename_axis(columns="next_state").stack().reset_index(name="transitions"),
    )
    yield (
        "conditional_sojourns",
        by_move.agg(["size", "mean", "std", "median", "skew"]).reset_index(),
    )
    yield "state_probabilities", limits.rename("limit_probability").reset_index()
    yield "readiness", pd.DataFrame({"readiness": [1 - limits.get("Repair", 0)]})
    rows = [
        {"from_state": move[0], "to_state": move[1], **fit}
        for move, minutes in samples
        if len(minutes) >= 5
        for fit in fits(minutes.to_numpy())
    ]
    yield "sojourn_fits", pd.DataFrame(rows)


def main(log, folder):
    stays = pd.read_csv(log, parse_dates=["start"]).sort_values(["machine", "start"])
    stays["minutes"] = stays.seconds / 60
    stays["next_state"] = stays.groupby("machine").state.shift(-1)
    tables = defaultdict(list)
    for period in (stays.start.dt.to_period("M").astype(str), pd.Series("all", stays.index)):
        for (machine, name), own in stays.groupby(["machine", period]):
            for table, frame in period_tables(own):
                tables[table].append(frame.assign(machine=machine, period=name))
    folder.mkdir(exist_ok=True)
    stays.to_parquet(folder / "state_sequences.parquet")
    for table, frames in tables.items():
        pd.concat(frames).to_parquet(folder / f"{table}.parquet")


if __name__ == "__main__" and sys.argv[1:]:
    warnings.simplefilter("ignore")
    main(Path(sys.argv[1]), Path(sys.argv[2]))
