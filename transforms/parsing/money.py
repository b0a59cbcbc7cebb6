"""Money as people spell it: 1200, €1.200,50, $ 1,200.50, 1 200 kr, (75.00), 90,-, $ -."""

import polars as pl

from fleet_readiness.transforms.parsing.numbers import with_numbers
from fleet_readiness.transforms.parsing.spellings import tidy

_CODES = (
    "aed ars aud bgn brl cad chf clp cny cop czk dkk egp eur gbp hkd huf idr ils inr isk jpy krw "
    "mxn myr ngn nok nzd pen php pln ron rub sar sek sgd thb try twd uah usd vnd zar"
)
# Signs that mostly mean one currency, so that € beside EUR is no mixture.
_SIGNS = {
    "eur": ("€", "euro", "euros"),
    "usd": ("$", "us$"),
    "gbp": ("£",),
    "brl": ("r$",),
    "inr": ("₹", "rs"),
    "pln": ("zł",),
    "czk": ("kč",),
    "chf": ("fr",),
}
_MEANINGS = {sign: code for code, signs in _SIGNS.items() for sign in signs}
_WORDS = "|".join([*_CODES.split(), "kr", *filter(str.isalpha, _MEANINGS)])
_CURRENCY = rf"(?:([a-z]{{0,3}}\p{{Sc}}|{_WORDS})\.?)?"
_MONEY = (
    rf"^([-(]?) ?{_CURRENCY} ?([-(]?) ?([0-9][0-9.,' e+]*?|[.,][0-9]+)(?:[.,]--?)? ?{_CURRENCY}\)?$"
)
# An accountant's zero is a dash beside the currency. A dash alone is no value.
_ZERO = rf"^{_CURRENCY} ?[-–—]{{1,2}} ?{_CURRENCY}$"


def parse_money(rows: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    """From `text`, `file` and `typed`: the `amount` and its `currency`, or else the `fault`.

    Money seldom has three decimals, so 1.234 is as doubtful as 1,234 unless its file shows which
    mark is the decimal one.
    """
    tidied = tidy(rows["text"].str.replace_all("’", "'")).str.replace(_ZERO, "${1}0${2}")
    opening, before, minus, digits, after = tidied.str.extract_groups(_MONEY).struct.unnest()
    numbers = with_numbers(rows.with_columns(text=digits, point_is_usual=False), decimal)
    sign = pl.when(pl.lit(opening + minus) != "").then(-1).otherwise(1)
    amount = pl.when(pl.col("number").abs() < 1e15).then(sign * pl.col("number"))
    return numbers.select(
        amount=amount,
        currency=pl.coalesce(before, after).replace(_MEANINGS).str.to_uppercase(),
        fault=pl.when("doubtful")
        .then(pl.lit('may be a decimal or thousands. Set decimal to "." or ",".'))
        .when(amount.is_null() & tidied.is_not_null())
        .then(pl.lit("is no amount of money. Write it as 1200.50 or €1,200.50.")),
    )
