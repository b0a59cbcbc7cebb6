"""The few things most worth doing, as plain sentences."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import polars as pl

from fleet_readiness.transforms.problems.findings import some_of

_MOST = 4
_LONGEST_NAME = 60


def worth_doing(table: Callable[[str], pl.LazyFrame]) -> list[str]:
    """By what they save in a year, and else by hours. A cause has only its better lever."""
    names = ("renewal_plans", "part_lives", "cause_levers")
    renewal_plans, part_lives, cause_levers = (table(name).collect() for name in names)
    parts_due = table("parts_due").filter(pl.col("due_in_hours") <= 0).collect()
    plans = renewal_plans.filter(pl.col("saving_per_year") > 0)
    plans = plans.join(
        part_lives["part", "clock", "oldest_hours"], on="part", maintain_order="left"
    )
    levers = cause_levers.drop_nulls("cause").unique("cause", keep="first", maintain_order=True)
    ranked = [
        *((row["saving_per_year"], " ".join(_plan(row, parts_due))) for row in plans.to_dicts()),
        *(
            (12 * (row["saving_per_month"] or 0), _lever(row))
            for row in levers.head(_MOST).to_dicts()
        ),
    ]
    return [sentence for _, sentence in sorted(ranked, key=lambda each: -each[0])[:_MOST]]


def _plan(row: Mapping[str, Any], parts_due: pl.DataFrame) -> Iterator[str]:
    yield (
        f"Renew {row['part']!r} every {_rounded(row['renew_at_hours'])} {row['clock']} hours, to "
        f"save about {_rounded(row['saving_per_year'])} a year."
    )
    if row["reason"]:
        yield f"That is a guess: none was seen to last over {_rounded(row['oldest_hours'])} hours."
    due = parts_due.filter(part=row["part"]).sort("due_in_hours")
    if due.height:
        yield f"It is due now on {some_of(due['machine'])}."


def _lever(row: Mapping[str, Any]) -> str:
    hours, saving = row["hours_per_month"], row["saving_per_month"]
    gains = [f"gain about {_rounded(hours)} ready hours"] if hours else []
    gains += [f"save about {_rounded(saving)}"] if saving else []
    cause = row["cause"][:_LONGEST_NAME]
    return f"Make stops for {cause!r} 10% {row['lever']}, to {' and '.join(gains)} a month."


def _rounded(number: float) -> str:
    """To three digits."""
    return f"{float(f'{number:.3g}'):,.10g}"
