"""The words that mark a row of totals, which reports put under a log."""

import re

_TOTAL = (
    r"(?:sub-?|grand )?totals?|sum|summary|overall|(?:carried|brought) (?:forward|over)|Σ|∑"
    r"|yhteensä|yht|yhteenveto|summa|totalt|i alt|(?:zwischen)?summe|(?:ins)?gesamt|razem|suma"
    r"|totale|totaal|celkem|итого"
)
_OF_TOTAL = r"for|of|by|per|the|this|day|daily|night|shift|page|week|month|time|hours|h|min|\d+"
_MENTIONS_TOTAL = re.compile(rf"(?<!\w)(?:{_TOTAL})(?!\w)", re.IGNORECASE)
_ONLY_TOTAL = re.compile(
    rf"(?:(?:{_OF_TOTAL})\W+){{0,4}}(?:{_TOTAL})(?:\W+(?:{_OF_TOTAL})){{0,6}}\W*", re.IGNORECASE
)


def mentions_total(text: str) -> bool:
    return bool(_MENTIONS_TOTAL.search(text))


def says_only_total(text: str) -> bool:
    """True of "Shift total:", but not of "Total breakdown", which may be a state."""
    return bool(_ONLY_TOTAL.fullmatch(text))
