"""Causes as people type them: one name for each, and the names that look like slips."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fnmatch import translate

import polars as pl

from fleet_readiness.transforms.problems.findings import some_of
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from fleet_readiness.transforms.states import folded

FIELDS = ("cause", "subcause")
# More are free text, whose near twins nobody would merge one by one.
MANY_CAUSES = 1000
_SHORTEST_TWIN = 5


def cause_key(name: str) -> str:
    """Case and spacing do not matter."""
    return folded(name).replace(" ", "")


def matcher(globs: Iterable[str]) -> Callable[[str], bool]:
    """Whether a name is one of these, or fits one as a glob."""
    keys = {cause_key(glob) for glob in globs}
    pattern = re.compile("|".join(map(translate, keys)) or "(?!)")
    return lambda name: (key := cause_key(name)) in keys or bool(pattern.match(key))


def has_reason(
    stops: pl.DataFrame, globs: Iterable[str], fields: Sequence[str] = ("state", *FIELDS)
) -> pl.Expr:
    """Whether any of a row's `fields` fits one of the globs."""
    fits = matcher(globs)
    fitting = {name: [*filter(fits, stops[name].unique().drop_nulls())] for name in fields}
    return pl.any_horizontal(
        pl.col(name).is_in(pl.Series(own, dtype=pl.String).implode())
        for name, own in fitting.items()
    ).fill_null(False)


def published_names(
    spellings: Iterable[str], aliases: Mapping[str, Sequence[str]]
) -> dict[str, str]:
    """The name of each spelling. An exact alias beats an alias's own name, which beats the first
    glob that fits. Without any of those, it is the spelling that sorts first.
    """
    keys = {spelling: cause_key(spelling) for spelling in spellings}
    names = {cause_key(name): name for name in aliases}
    names |= {cause_key(alias): name for name, own in aliases.items() for alias in own}
    globs = [(name, matcher(own)) for name, own in aliases.items()]
    for tidied, key in sorted((" ".join(spelling.split()), key) for spelling, key in keys.items()):
        if key not in names:
            names[key] = next((name for name, fits in globs if fits(key)), tidied)
    return {spelling: names[key] for spelling, key in keys.items() if key}


def named(spellings: pl.Expr, cause_names: pl.DataFrame, field: str, naming: str) -> pl.Expr:
    """The names in the column `naming`, as codes that sort without regard to case."""
    own = cause_names.filter(field=field).select("spelling", name=naming)
    codes = pl.Enum(sorted(own["name"].unique(), key=lambda name: (name.casefold(), name)))
    texts = spellings.cast(pl.String)
    return (
        texts.replace_strict(own["spelling"], own["name"], default=None).cast(pl.String).cast(codes)
    )


def doubtful_names(
    field: str, names: Sequence[str], aliases: Mapping[str, Sequence[str]]
) -> Iterator[Problem]:
    if len(names) > MANY_CAUSES:
        examples = some_of([name[:40] for name in names[:2]])
        yield Kind.MANY_CAUSES.problem(count=len(names), field=field, examples=examples)
        return
    for one, other in _near_twins(names):
        if one not in aliases or other not in aliases:
            yield Kind.SIMILAR_CAUSES.problem(one=one, other=other, field=field)


def _near_twins(names: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs that differ in punctuation, or by one letter that is added, changed or misplaced.

    Numbers and single letters tell things apart on purpose, as in "Pump 2" and "Line B".
    """
    alike = defaultdict(list)
    for name in sorted(names):
        letters = "".join(re.findall(r"[^\W\d_]", name.casefold()))[:100]
        labels = tuple(re.findall(r"\d+|(?<=\s)\w\b|^\w(?=\s\w{5})", name.casefold()))
        shorter = (letters[:n] + letters[n + 1 :] for n in range(len(letters)))
        for variant in {letters, *(shorter if len(letters) >= _SHORTEST_TWIN else ())}:
            alike[labels, variant].append(name)
    return sorted({(own[0], other) for (_, key), own in alike.items() if key for other in own[1:]})
