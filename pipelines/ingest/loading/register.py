"""The register of machines: who is in the fleet, from when to when, and their attributes."""

import re

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.ingest.loading.side_table import SideTable, side_table
from fleet_readiness.pipelines.readers.totals import says_only_total
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.parsing.spellings import tidy

_OWN = {
    "machine": col.TEXT,
    "source": col.TEXT,
    "in_service": col.INSTANT,
    "out_of_service": col.INSTANT,
}
# Years before and after those of any log. Databases write "no bound" so.
_NO_BOUND = {
    "in_service": r"(0\d{3}|1[0-8]\d\d|19[0-4]\d)",
    "out_of_service": r"(2[1-9]\d\d|[3-9]\d{3})",
}


def read_register(settings: Settings) -> pl.DataFrame:
    """machine, source, in_service and out_of_service, then the attributes as text."""
    if settings.machines is None:
        return pl.DataFrame(schema=_OWN)
    with side_table(settings, "machines", ["machine"], list(_OWN)[1:]) as table:
        table.drop(pl.Series(map(_is_total, table.cells.iter_rows(named=True)), dtype=pl.Boolean))
        machines = table.cells["machine"]
        table.refuse(~machines.is_first_distinct(), "machine", "stands twice. Keep one row.")
        bounds = {name: _bounds(table.cells[name]) for name in _NO_BOUND}
        register = table.cells.with_columns(
            _sources(settings, table),
            *table.instants(bounds, "Write it as 2025-03-04, or leave it empty."),
        )
        is_backwards = register["out_of_service"] < register["in_service"]
        table.refuse(is_backwards, "out_of_service", "is before in_service. Correct one.")
        return register


def _is_total(row: dict[str, str | None]) -> bool:
    """A spreadsheet's row of sums. A machine may be named SUM-1, or Summa if it has more to say."""
    name = re.sub(r"(?i)\b(all|fleet|machines|units)\b", "", str(row["machine"])).strip()
    if not says_only_total(name) or re.fullmatch(r"\w+[- ]?\d+", str(row["machine"])):
        return False
    others = (cell for column, cell in row.items() if cell and column != "machine")
    return "total" in name.lower() or not any(re.search(r"[^\W\d]|\d[-/]\d", c) for c in others)


def _bounds(cells: pl.Series) -> pl.Series:
    texts, year = tidy(cells), _NO_BOUND[cells.name]
    date = rf"^({year}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\w+[-/.]{year})([ t]|$)|^(9999|1900)\d{{4}}$"
    if cells.name == "in_service":
        date += "|^24:00:00$"  # A workbook's 1900-01-01 is its day one.
    return texts.set(texts.str.contains(date).fill_null(False), None)


def _sources(settings: Settings, table: SideTable) -> pl.Series:
    keys = {source.path: source.key for source in reversed(settings.sources) if source.path}
    keys |= {source.key: source.key for source in settings.sources}
    given = table.cells["source"]
    for name in given.filter(~given.is_in(list(keys)))[:1]:
        cause = f"is no source's name or path. {suggestion(name, keys)}"
        table.refuse(given == name, "source", cause)
    return given.replace(keys) if keys else given
