"""Work out each figure without a suspect's span, and keep the suspects that move one."""

from collections.abc import Sequence

import polars as pl

from fleet_readiness.transforms.doubts.evidence import DAY
from fleet_readiness.transforms.doubts.suspects import Suspect
from fleet_readiness.transforms.problems.hours import POINT
from fleet_readiness.transforms.spans import END, START, in_hours, steady_sum
from fleet_readiness.transforms.states import IS_COUNTED

_MESSAGES = {
    "stray_row": "this row lies {length} from the rest of its source{others}, and stretches the "
    "window. {figures} Correct its date, or set since and until.",
    "silent_stretch": "before this row, its source has none for {length}, far longer than at any "
    "other time. {figures} If a file is missing, bring it back; if the plant stood still, exclude "
    "that time by a calendar or a correction.",
    "long_row": "this row of {machine!r} lasts {length}, far longer than the others, or over other "
    "rows. {figures} Check its start and its end, and whether rows after it are missing.",
    "silent_edge": "{machine!r} has no row for {length} next to this one, far longer than ever "
    "between its rows, and that time is assumed. {figures} If it was not in service, give its "
    "dates in the register; else look for missing rows, or for another spelling of its name.",
}
_SCHEMA = {
    **dict.fromkeys(("kind", "source", "machine", "file"), pl.String),
    **dict.fromkeys(("row", "start", "end", "length", "rows"), pl.Int64),
}
# So much of the counted time moves MTBF by half, however ready a machine is.
_MUCH = 1 / 3
_COUNTED, _READY = pl.col("counted"), pl.col("ready")


def verdicts(
    suspects: Sequence[Suspect], windows: pl.DataFrame, time: pl.LazyFrame, machines: pl.DataFrame
) -> pl.DataFrame:
    """Rows of `problems`. `time` has the spans of all machines, with class and share, and
    `machines` their whole `counted` and `ready` hours.
    """
    found = pl.DataFrame(suspects, _SCHEMA, orient="row").with_row_index("suspect")
    of_sources = (
        found.filter(pl.col("machine").is_null())
        .drop("machine")
        .join(windows["source", "machine"], on="source")
    )
    spans = pl.concat([of_sources, found.drop_nulls("machine")], how="diagonal")[
        "suspect", "machine", "start", "end"
    ]
    effects = _hours_within(spans, time if suspects else time.clear()).join(machines, on="machine")

    counted, ready = (pl.col(name) - pl.col(f"own_{name}") for name in ("counted", "ready"))
    without = pl.when(counted > 1e-6).then(ready / counted)
    moves = ((without - _READY / _COUNTED).abs() > POINT) | (
        pl.col("own_counted") > _MUCH * _COUNTED
    )
    sums = (
        effects.with_columns(moves=moves)
        .group_by("suspect")
        .agg(
            steady_sum(pl.col("counted", "ready", "own_counted", "own_ready")),
            pl.col("moves").any(),
        )
    )
    guilty = found.join(sums.filter("moves"), on="suspect").sort("suspect")
    guilty = _without_echoes(guilty).with_columns(without=without, hours="own_counted")
    messages = [_message(row) for row in guilty.iter_rows(named=True)]
    return guilty.with_columns(message=pl.Series(messages, dtype=pl.String))


def _hours_within(spans: pl.DataFrame, time: pl.LazyFrame) -> pl.DataFrame:
    opens, closes = (pl.col(name).dt.epoch("us") for name in ("started_at", "ended_at"))
    length = (pl.min_horizontal(closes, END) - pl.max_horizontal(opens, START)) * pl.col(
        "share"
    ).fill_null(1)
    hours = in_hours(length)
    sums = (
        time.filter(IS_COUNTED, pl.col("machine").is_in(spans["machine"].unique().implode()))
        .join(spans.lazy(), on="machine")
        .filter(opens < END, closes > START)
        .group_by("suspect", "machine")
        .agg(
            own_counted=steady_sum(hours),
            own_ready=steady_sum(hours * (pl.col("state_class") == "ready")),
        )
        .collect(engine="streaming")
    )
    return (
        spans["suspect", "machine"].join(sums, on=["suspect", "machine"], how="left").fill_null(0)
    )


def _without_echoes(guilty: pl.DataFrame) -> pl.DataFrame:
    """A source's silence is also each of its machines'. It is told once."""
    wide = guilty.filter(pl.col("machine").is_null()).select("source", opens=START, closes=END)
    shared = pl.min_horizontal(END, "closes") - pl.max_horizontal(START, "opens")
    echoes = guilty.drop_nulls("machine").join(wide, on="source").filter(shared > (END - START) / 2)
    return guilty.join(echoes, on="suspect", how="anti", maintain_order="left")


def _message(row: dict) -> str:
    days = row["length"] / DAY
    length = (
        f"{days / 365.25:,.1f} years"
        if days >= 730
        else f"{days:,.0f} days"
        if days >= 2
        else f"{24 * days:.0f} hours"
    )
    figures = "No counted time is left without it."
    if row["without"] is not None:
        figures = (
            f"Without those {row['hours']:,.0f} counted hours, "
            f"readiness would be {_percent(row['without'])}, and not "
            f"{_percent(row['ready'] / row['counted'])}."
        )
    others = f", with {row['rows'] - 1:,} more" if row["rows"] > 1 else ""
    return _MESSAGES[row["kind"]].format(
        machine=row["machine"], length=length, others=others, figures=figures
    )


def _percent(share: float) -> str:
    return f"{max(share, 0):.{1 if share < 0.99 else 3}%}"
