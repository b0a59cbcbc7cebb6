"""Which keys of a source go together."""

from collections.abc import Set

# The columns of the rows that `unpivot` makes.
UNPIVOTED = ("column", "value")

_CLASHES = {
    "instants": (
        ("end", "duration", "totals", "track", "open_rows", "max_silence_seconds"),
        'rows have no length. If only some lack one, use open_rows = "instant" in its place',
    ),
    "totals": (
        ("track", "open_rows", "max_silence_seconds"),
        "a row gives hours within a span, and never runs to the next. Remove one of the two",
    ),
}
_NEEDS = (
    ("revision", ("id",), "orders the rows with one id. Name the id's column too"),
    ("failures", ("totals",), "counts the failures of totals. Set totals = true, or remove it"),
    ("totals", ("duration",), "needs duration, the time in the state. Name its column"),
    ("instants", ("start",), "needs start, which may be a bare date. Name its column"),
    ("open_rows", ("start",), "is for rows that have a start. Name its column, or remove this"),
    (
        "open_rows",
        ("end", "duration"),
        "says what an empty end means, and there is no end or duration. Name one; or, if no row "
        "has a length, use instants = true in its place",
    ),
)


def check_shape(given: Set[str]) -> None:
    """`given` are the keys that are not at their defaults. Raises ValueError, with the fix."""
    for key, (others, why) in _CLASHES.items():
        for other in (other for other in others if {key, other} <= given):
            raise ValueError(f"{key} and {other} contradict each other: with {key}, {why}.")
    for key, needed, why in _NEEDS:
        if key in given and given.isdisjoint(needed):
            raise ValueError(f"{key} {why}.")
