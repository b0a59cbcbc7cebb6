"""The blocking checks. They hold for any input, so an offender means a fault of ours."""

import polars as pl

from fleet_readiness.pipelines.stages.stage import check
from fleet_readiness.transforms.periods import KEY
from fleet_readiness.transforms.spans import continues

_ROUNDING = 1e-9
_STARTED, _ENDED = pl.col("started_at"), pl.col("ended_at")


def _offenders(*frames: pl.DataFrame) -> pl.DataFrame:
    names = pl.concat(frame.select(offender=pl.col("machine").cast(pl.String)) for frame in frames)
    return names.unique().sort("offender")


def _is_not(value: pl.Expr, expected: pl.Expr | float) -> pl.Expr:
    return ~((value - expected).abs() <= _ROUNDING * (1 + value.abs())).fill_null(False)


@check("state_sequences")
def stays_never_overlap(state_sequences: pl.LazyFrame) -> pl.DataFrame:
    """Each stay has a length, and starts no sooner than the one before it ends."""
    overlaps = continues("machine") & (_ENDED.shift() > _STARTED)
    stays = state_sequences.select("machine", _STARTED, _ENDED).collect()
    return _offenders(stays.filter(overlaps | (_STARTED >= _ENDED)))


@check("state_probabilities")
def probabilities_sum_to_one(
    state_probabilities: pl.DataFrame, transition_counts: pl.DataFrame
) -> pl.DataFrame:
    """Limits, observed shares, stationary and transition probabilities each sum to one."""

    def astray(frame: pl.DataFrame, column: str, *by: str) -> pl.DataFrame:
        sums = frame.group_by(*KEY, *by).agg(pl.col(column).sum(), least=pl.col(column).min())
        return sums.filter(_is_not(pl.col(column), 1) | (pl.col("least") < 0))

    return _offenders(
        astray(state_probabilities, "limit_probability"),
        astray(state_probabilities, "observed_share"),
        astray(state_probabilities.drop_nulls("stationary_probability"), "stationary_probability"),
        astray(transition_counts, "probability", "from_state"),
    )


@check("readiness")
def hours_add_up(
    readiness: pl.DataFrame, state_sequences: pl.LazyFrame, *, periods: tuple[str, ...]
) -> pl.DataFrame:
    """The periods of each kind share out a machine's hours, transitions and failures exactly."""
    by_machine = state_sequences.group_by("machine").agg(
        hours=pl.col("minutes").sum() / 60,
        moves=(~pl.col("censored")).sum(),
        failed=pl.col("failure").sum(),
    )
    of_stays = by_machine.cast({"machine": pl.String}).collect()
    of_periods = readiness.group_by("machine", "period").agg(
        pl.col("counted_hours", "transitions", "failures").sum()
    )
    both = of_stays.join(pl.DataFrame({"period": periods}), how="cross").join(
        of_periods, on=["machine", "period"], how="full", coalesce=True
    )
    return _offenders(
        both.filter(
            _is_not(pl.col("hours"), pl.col("counted_hours"))
            | pl.col("moves").ne_missing(pl.col("transitions"))
            | pl.col("failed").ne_missing(pl.col("failures"))
        )
    )


@check("source_files", per="fleet")
def rows_add_up(source_files: pl.LazyFrame) -> pl.DataFrame:
    """For every file, rows read = used + filtered + dropped + rejected."""
    accounted = pl.sum_horizontal("rows_used", "rows_filtered", "rows_dropped", "rows_rejected")
    return source_files.filter(pl.col("rows_read") != accounted).select(offender="file").collect()
