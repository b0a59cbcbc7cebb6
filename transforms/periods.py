"""Rule 7: periods, cut at local midnight."""

from typing import Literal

PeriodKind = Literal["day", "week", "month", "quarter", "year", "all"]
KEY = ["machine", "period", "period_start", "period_end"]
