"""Numbers with either decimal mark, and any grouping of their thousands."""

import polars as pl

_WITH_POINT = r"^[+-]?(?:[0-9]*|[1-9][0-9]{0,2}(?:[, '][0-9]{3})+)(?:\.[0-9]*)?(?:e[+-]?[0-9]+)?$"
_WITH_COMMA = r"^[+-]?(?:[0-9]*|[1-9][0-9]{0,2}(?:[. '][0-9]{3})+)(?:,[0-9]*)?(?:e[+-]?[0-9]+)?$"


def with_numbers(rows: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    """From tidy `text`, its `number`. That is null if there is none, or if it is `doubtful`.

    Whether 1,234 is a decimal is decided by the other rows of its `file`. Where `point_is_usual`,
    1.234 is a decimal unless the file shows otherwise, and where `typed` it always is.
    A file that `has_whole` numbers too would not write a decimal as 1.440, nor all with three
    digits.
    """
    text = pl.col("text")

    def number(pattern: str, grouping: str) -> pl.Expr:
        digits = text.str.replace_all(grouping, "").str.replace(",", ".", literal=True)
        return pl.when(text.str.contains(pattern)).then(digits.cast(pl.Float64, strict=False))

    rows = rows.with_columns(point=number(_WITH_POINT, "[, ']"), comma=number(_WITH_COMMA, "[. ']"))
    point, comma = pl.col("point"), pl.col("comma")
    two_ways = (point != comma).fill_null(False)
    shows_point = (point.is_not_null() & comma.is_null()).any().over("file")
    shows_comma = (comma.is_not_null() & point.is_null()).any().over("file")
    has_whole = pl.col("has_whole") if "has_whole" in rows.columns else pl.lit(False)
    shows_comma |= (
        has_whole & ~shows_point & (two_ways & text.str.contains(r"\.\d\d0$")).any().over("file")
    )
    chosen = (
        {".": point, ",": comma}[decimal]
        if decimal
        else pl.when(shows_point != shows_comma)
        .then(pl.when(shows_point).then(point).otherwise(comma))
        .when(
            pl.col("point_is_usual")
            & (shows_point | ~has_whole)
            & text.str.contains(".", literal=True)
        )
        .then(point)
    )
    chosen = (
        pl.when(pl.col("typed") & text.str.contains(".", literal=True))
        .then(point)
        .otherwise(chosen)
    )
    rows = rows.with_columns(
        number=pl.when(two_ways).then(chosen).otherwise(point.fill_null(comma))
    )
    return rows.with_columns(doubtful=two_ways & pl.col("number").is_null())
