"""From the rows of the logs to those that the timeline uses: rules 1 and 2, in their order."""

from typing import NamedTuple

import polars as pl

from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.sameness.repeats import without_repeats
from fleet_readiness.transforms.timeline import accounts, ends, oddities, stops
from fleet_readiness.transforms.timeline.classed import classed_rows, coded_events
from fleet_readiness.transforms.timeline.rules import Rules
from fleet_readiness.transforms.timeline.windows import coded_windows


class SiftedRows(NamedTuple):
    """Each is the table of its name."""

    used_rows: pl.DataFrame
    final_rows: pl.DataFrame
    closing_changes: pl.DataFrame
    odd_rows: pl.DataFrame
    row_counts: pl.DataFrame


def sifted_rows(
    events: pl.LazyFrame, windows: pl.DataFrame, shared_rows: pl.DataFrame, rules: Rules
) -> SiftedRows:
    """`events` has every field and note. The other two are the tables of their names."""
    windows = coded_windows(windows, rules)
    logged = coded_events(events, windows)
    read = classed_rows(logged, shared_rows, rules)
    by_source = [
        (read.filter(source=source.name), source, own)
        for source in rules.sources
        if (own := windows.filter(source=source.name)).height
    ]
    none = ends.as_closed(read.clear())
    closed = pl.concat([none, *(ends.closed_rows(*own) for own in by_source)])
    used, doubled = without_repeats(closed, logged)
    closing = [none, *(ends.closing_changes(*own) for own in by_source)]
    closing += [ends.recoveries(*own, rules.classing) for own in by_source]
    changes = pl.concat(closing, how="diagonal").sort("start", "state_class")
    odd = [
        (Kind.REPEATED_TOTALS, doubled),
        *(o for own in by_source for o in oddities.odd_rows(*own)),
    ]
    return SiftedRows(
        stops.numbered_rows(used),
        pl.concat([read.clear(), *(ends.final_rows(rows, own) for rows, _, own in by_source)]),
        changes.unique("machine", keep="last"),
        accounts.marked(odd),
        accounts.row_counts(read, used),
    )
