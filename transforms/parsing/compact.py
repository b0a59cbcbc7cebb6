"""Times as yymmddHHMM, which look like seconds since 1970."""

import polars as pl

_DIGITS = r"^ *\d{10}(\d\d)? *$"
_COMPACT = r"^ *([0-3]\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])([0-5]\d)([0-5]\d)? *$"
# One count of seconds in four ends in a possible time of day, even on the hour.
_ENOUGH_VALUES = 6


def with_compact_spelled(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """In each `file` where all such numbers could be that, and are many or else after 2036."""
    text = pl.col(name)
    if not rows[name].str.contains(_COMPACT).any():
        return rows
    digits = text.filter(text.str.contains(_DIGITS))
    are_late = digits.str.contains(r"^ *(2[1-9]|3)").all()
    are_many = (
        digits.filter(digits.str.strip_chars().str.len_bytes() == 10).n_unique() >= _ENOUGH_VALUES
    )
    is_compact = (digits.str.contains(_COMPACT).all() & (are_late | are_many)).over("file")
    spelled = text.str.replace(_COMPACT, "20$1-$2-$3 $4:$5:${6}").str.strip_suffix(":")
    return rows.with_columns(pl.when(is_compact).then(spelled).otherwise(text).alias(name))
