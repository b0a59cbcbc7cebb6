"""What looks like an accident. Each suspect has a place in a file, and a span that hangs on it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl
from scipy.special import betaln

from fleet_readiness.transforms.doubts.evidence import DAY, RIVALS
from fleet_readiness.transforms.problems.kinds import Kind
from fleet_readiness.transforms.spans import END, LENGTH, MICROSECONDS_PER_HOUR, START

_EVER = 2**62
# A silence is odd if it is longer than a long weekend, several times any other, and no chance.
_LEAST_SILENCE, _TIMES_LONGER, _CHANCE = 5 * DAY, 4, 1e-3
# A row is odd if it is this long, and so many times longer than the rest. The first is what a
# mistyped month adds at least.
_LONG_ROWS = ((20 * DAY, _TIMES_LONGER), (2 * DAY, 20))
_SWALLOWED_ROWS = 5


class Suspect(NamedTuple):
    """With no `machine`, it concerns all of its source's. `length` is what is odd about it.

    A thin log has only `rows` stops in its span, where it would usually have `expected_rows`.
    A silent edge lies on one `side` of its row: before or after.
    """

    kind: Kind
    source: str
    machine: str | None
    file: str
    row: int | None
    start: int
    end: int
    length: int
    rows: int = 1
    expected_rows: float | None = None
    side: str | None = None


def chance_of(silence: float, longest: float, others: int) -> float:
    """That rows which come at random are silent for so many times the longest of the `others`."""
    ratio = silence / max(longest, MICROSECONDS_PER_HOUR)
    return ratio * math.exp(betaln(ratio, others + 1)) if ratio >= _TIMES_LONGER else 1


def silences(active_hours: pl.DataFrame) -> Iterator[Suspect]:
    """Stretches in which a whole source has no row, and the few rows that lie beyond one."""
    by_hour = (
        active_hours.sort("start", "file", "row")
        .group_by("source", "hour", maintain_order=True)
        .agg(pl.col("file", "row", "start").first(), END.max(), pl.col("rows").sum())
    )
    for (source,), hours in by_hour.group_by("source", maintain_order=True):
        hours = hours.with_columns(
            reached=END.cum_max().shift(), before=pl.col("rows").cum_sum() - pl.col("rows")
        )
        hours = hours.with_row_index().with_columns(silence=(START - pl.col("reached")).clip(0))
        for odd in _odd_silences(hours).iter_rows(named=True):
            yield _beside_silence(source, hours, odd)


def _odd_silences(hours: pl.DataFrame) -> pl.DataFrame:
    longest = hours[1:].sort("silence", descending=True, maintain_order=True)
    lengths, span = [*longest["silence"], 0], hours.select(END.max() - START.min()).item()
    for count in range(min(RIVALS, len(longest)), 0, -1):
        silence, others = lengths[count - 1], len(longest) - count
        is_unlikely = others and len(longest) * chance_of(silence, lengths[count], others) < _CHANCE
        # Too few rows have no chances to tell, but a mistyped year still dwarfs them.
        dwarfs = count == 1 and silence >= 300 * DAY and silence > 10 * (span - silence)
        if (is_unlikely and silence >= _LEAST_SILENCE) or dwarfs:
            return longest.head(count)
    return longest.clear()


def _beside_silence(source: str, hours: pl.DataFrame, odd: dict) -> Suspect:
    earlier, later = hours[: odd["index"]], hours[odd["index"] :]
    sizes = [own.select(pl.col("rows").sum(), LENGTH.sum()).row(0) for own in (earlier, later)]
    (few, _), (many, _) = sorted(sizes)
    file, row, reached, start, silence = (
        odd[n] for n in ("file", "row", "reached", "start", "silence")
    )
    if few > max(RIVALS, 0.1 * many):
        return Suspect(Kind.SILENT_STRETCH, source, None, file, row, reached, start, silence)
    if sizes[0] < sizes[1]:
        file, row = earlier["file", "row"].row(-1)
        return Suspect(Kind.STRAY_ROW, source, None, file, row, -_EVER, start, silence, few)
    return Suspect(Kind.STRAY_ROW, source, None, file, row, reached, _EVER, silence, few)


def long_rows(rows: pl.DataFrame) -> Iterator[Suspect]:
    """Rows far longer than the others of their source, and stops in which ready rows start."""
    kind, length = ("source", "is_stop"), pl.col("length")
    rows = rows.with_columns(length=LENGTH).sort(length, "machine", "start", descending=True)
    place, following = pl.int_range(pl.len()).over(kind), length.shift(-1).over(kind)
    stands_out = pl.any_horizontal(
        (length >= least) & (length >= times * following) for least, times in _LONG_ROWS
    )
    has_rest = pl.len().over(kind) - place > RIVALS
    last_odd = pl.when(stands_out, has_rest, place < RIVALS).then(place)
    rows = rows.with_columns(place=place, last_odd=last_odd)
    swallows = pl.col("swallows") >= _SWALLOWED_ROWS
    odd = rows.filter((pl.col("place") <= pl.col("last_odd").max().over(kind)) | swallows)
    for row in odd.select("source", "machine", "file", "row", "start", "end", "length").iter_rows():
        yield Suspect(Kind.LONG_ROW, *row)


def silent_edges(file_shares: pl.DataFrame, assumed: pl.DataFrame) -> Iterator[Suspect]:
    """Assumed time that is far longer than any silence between the machine's own rows."""
    in_order = file_shares.sort("start", "file")
    machines = in_order.group_by("machine").agg(
        pl.col("silence").max().fill_null(0),
        pl.col("rows").sum(),
        before_first_row=pl.struct("source", "file", row="first_row").first(),
        after_last_row=pl.struct("source", "file", row="last_row").sort_by("end", "file").last(),
    )
    edges = (
        assumed.filter(LENGTH >= _LEAST_SILENCE)
        .join(machines, on="machine")
        .sort("machine", "start")
    )
    for edge in edges.iter_rows(named=True):
        length, place = edge["end"] - edge["start"], edge[edge["doubt"]]
        if chance_of(length, edge["silence"], edge["rows"] - 1) < _CHANCE / 10:
            where = place["source"], edge["machine"], place["file"], place["row"]
            side = "before" if edge["doubt"] == "before_first_row" else "after"
            yield Suspect(Kind.SILENT_EDGE, *where, edge["start"], edge["end"], length, side=side)
