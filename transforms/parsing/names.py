"""Names that look alike are alike: composed accents, plain spaces, and no invisible ends."""

import polars as pl


def machine_names(given: pl.Series) -> pl.Series:
    """Null where there is no name."""
    names = _plain(given)
    return names.set(names.is_in(("", "-", "n/a", "N/A", "#N/A")), None)


def state_labels(given: pl.Series) -> pl.Series:
    return _plain(given).str.replace_all("\n", " ").replace("", None)


def _plain(given: pl.Series) -> pl.Series:
    ends = r"^[\s\x00\u200b\ufeff]+|[\s\x00\u200b]+$"
    return (
        given.str.normalize("NFC").str.replace_all(ends, "").str.replace_all(r"[\u00a0\u202f]", " ")
    )
