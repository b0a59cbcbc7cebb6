"""Which row a wrapped line of one column belongs to, where no rules say.

Lines of one cell stand closer together than rows do. Where they do not, the cells are taken to
be aligned at the top, the bottom or the middle: whichever gives the fewest odd labels.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

from fleet_readiness.pipelines.readers.pdf.page import Text, grouped, joined
from fleet_readiness.pipelines.readers.pdf.wording import is_suffix

_ROUNDING = 0.8  # Points: browsers place lines on whole pixels.


class Stop(NamedTuple):
    """A record's own line: the band between rules that it is in, and its text in this column."""

    mark: Text
    band: int
    is_row: bool
    texts: list[Text]


class _Item(NamedTuple):
    text: Text
    band: int
    stop: int | None


def share_out(
    stops: list[Stop], pieces: list[tuple[Text, int]], pitch: float
) -> dict[Text, int | None]:
    """The index of each piece's stop, or None. `pitch` is the least distance between two rows."""
    items = [_Item(text, band, None) for text, band in pieces]
    for index, stop in enumerate(stops):
        band = stop.band if stop.is_row else -1 - index
        items += [_Item(text, band, index) for text in stop.texts]
        if all(abs(text.y - stop.mark.y) > _ROUNDING for text in stop.texts):
            items.append(_Item(stop.mark._replace(text=""), band, index))
    items.sort(key=lambda item: item.text.y)
    chains = grouped(items, partial(_could_be_one_cell, pitch=pitch))
    readings = [
        {text: owner for chain in chains for text, owner in _owners(chain, alignment).items()}
        for alignment in ("top", "bottom", "middle")
    ]
    return min(readings, key=lambda owners: _oddness(owners, stops))


def _could_be_one_cell(upper: _Item, lower: _Item, pitch: float) -> bool:
    distance, size = lower.text.y - upper.text.y, lower.text.size
    if upper.band != lower.band or distance > min(1.9 * size, pitch + _ROUNDING):
        return False
    runs_on = is_suffix(lower.text.text) or (
        lower.text.text[:1].islower() and not upper.text.text[:1].islower()
    )
    is_tight = distance < pitch - _ROUNDING and (distance < 1.55 * size or distance < 0.8 * pitch)
    return is_tight or pitch < 1.45 * size or runs_on


def _owners(chain: list[_Item], alignment: str) -> dict[Text, int | None]:
    rows = [position for position, item in enumerate(chain) if item.stop is not None]
    starts = [_first_start(chain[: rows[0] + 1]) if rows else 0]
    for row, next_row in pairwise(rows):
        gaps = {i: chain[i].text.y - chain[i - 1].text.y for i in range(row + 1, next_row + 1)}
        widest = [i for i, gap in gaps.items() if gap >= max(gaps.values()) - _ROUNDING]
        ideal = {"top": next_row, "bottom": row + 1, "middle": 2 * row - starts[-1] + 1}[alignment]
        starts.append(min(widest, key=lambda start: abs(start - ideal)))
    owners = [chain[row].stop for row in rows] or [None]
    return {
        item.text: owner
        for owner, (start, end) in zip(
            [None, *owners], pairwise([0, *starts, len(chain)]), strict=True
        )
        for item in chain[start:end]
        if item.stop is None
    }


def _first_start(items: list[_Item]) -> int:
    """Lower-case lines before a capital are left over from a row on the page before."""
    capitals = [position for position, item in enumerate(items) if item.text.text[:1].isupper()]
    return capitals[0] if capitals and items[0].text.text[:1].islower() else 0


def _oddness(owners: dict[Text, int | None], stops: list[Stop]) -> tuple[int, int, int]:
    """Cells that begin in lower case, then distinct cells, then ways of aligning them."""
    cells = [list(stop.texts) for stop in stops]
    for text, owner in owners.items():
        if owner is not None:
            cells[owner].append(text)
    labels = [joined(texts).text for texts in cells if texts]
    alignments = {
        (min(t.y for t in texts) < stop.mark.y - 1, max(t.y for t in texts) > stop.mark.y + 1)
        for stop, texts in zip(stops, cells, strict=True)
        if len(texts) > 1
    }
    return (
        sum(label[0].islower() or is_suffix(label.split()[0]) for label in labels),
        len(set(labels)),
        len(alignments),
    )
