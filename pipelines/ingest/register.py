"""The register of machines: who is in the fleet, from when to when, and their attributes."""

from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.readers import reader_of
from fleet_readiness.pipelines.readers.reader import Request, column_key, positions
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.parsing.names import machine_names
from fleet_readiness.transforms.parsing.spellings import parse_times, tidy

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
    try:
        return _Register(settings, settings.machines).checked()
    except UnreadableFileError as error:
        raise SettingsError(f"{settings.machines}: {error}") from None
    except OSError as error:
        raise SettingsError(f"{settings.machines}: {error.strerror}. Correct machines.") from None


def _cells(settings: Settings, path: Path) -> tuple[pl.DataFrame, pl.Series]:
    """The rows that are not empty, as trimmed text, and their numbers."""
    reader = reader_of(path, path.name)
    encoding = next((source.encoding for source in settings.sources if source.encoding), None)
    # These formats have no header to find, and would give only the columns that are asked for.
    wanted = () if reader.name in ("parquet", "jsonl") else ("machine",)
    own = {name.replace("_", ""): name for name in _OWN}
    frames, rows = [pl.DataFrame(schema=dict.fromkeys(_OWN, col.TEXT))], []
    for sheet in reader.read(path, Request(wanted, encoding=encoding)):
        positions(["machine"], sheet.cells.columns)
        for row, cause in sheet.rejected:
            raise UnreadableFileError(f"row {row}: {cause}")
        names = [own.get(column_key(n).replace("_", ""), n.strip()) for n in sheet.cells.columns]
        positions(names, names)
        frames.append(sheet.cells.rename(dict(zip(sheet.cells.columns, names, strict=True))))
        rows += list(range(1, sheet.cells.height + 1) if sheet.rows is None else sheet.rows)
    cells = pl.concat(frames, how="diagonal")
    cells = cells.select(pl.all().str.strip_chars().str.normalize("NFC").replace("", None))
    cells = cells.with_columns(machine_names(cells["machine"]))
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    return cells.filter(filled), pl.Series(rows, dtype=pl.Int64).filter(filled)


def _bounds(cells: pl.Series) -> pl.Series:
    texts, year = tidy(cells), _NO_BOUND[cells.name]
    date = rf"^({year}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\w+[-/.]{year})([ t]|$)|^(9999|1900)\d{{4}}$"
    if cells.name == "in_service":
        date += "|^24:00:00$"  # A workbook's 1900-01-01 is its day one.
    return texts.set(texts.str.contains(date).fill_null(False), None)


class _Register:
    def __init__(self, settings: Settings, path: Path) -> None:
        self._settings = settings
        self._cells, self._rows = _cells(settings, path)

    def checked(self) -> pl.DataFrame:
        machines = self._cells["machine"]
        self._refuse(machines.is_null(), "machine", "is missing. Fill it in.")
        self._refuse(~machines.is_first_distinct(), "machine", "stands twice. Keep one row.")
        register = self._cells.with_columns(self._sources(), *self._dates())
        is_backwards = register["out_of_service"] < register["in_service"]
        self._refuse(is_backwards, "out_of_service", "is before in_service. Correct one.")
        return register

    def _sources(self) -> pl.Series:
        sources = self._settings.sources
        keys = {s.path: s.key for s in reversed(sources) if s.path} | {
            s.key: s.key for s in sources
        }
        given = self._cells["source"]
        for name in given.filter(~given.is_in(list(keys)))[:1]:
            self._refuse(
                given == name, "source", f"is no source's name or path. {suggestion(name, keys)}"
            )
        return given.replace(keys) if keys else given

    def _dates(self) -> list[pl.Series]:
        timezone = self._settings.timezone
        texts = {name: _bounds(self._cells[name]) for name in _NO_BOUND}
        times = {name: parse_times(text, timezone) for name, text in texts.items()}
        numeric = pl.concat(times.values()).filter("numeric")
        shown = set(
            numeric.filter(pl.col("wall").is_null() != pl.col("swapped").is_null())[
                "swapped"
            ].is_null()
        )
        orders = shown or {source.day_first for source in self._settings.sources} - {None}
        dates = []
        for name, time in times.items():
            if len(orders) != 1:
                cause = "may have the day or the month first. Write dates as 2025-03-04."
                self._refuse(
                    time["numeric"] & time["wall"].ne_missing(time["swapped"]), name, cause
                )
            wall = time["swapped"].zip_with(
                time["numeric"].fill_null(False) & (orders == {False}), time["wall"]
            )
            is_unread = texts[name].is_not_null() & (wall.is_null() | time["of_day"])
            self._refuse(
                is_unread,
                name,
                "is not a date between 1950 and 2099. Write it as 2025-03-04, or leave it empty.",
            )
            dates.append(localize(wall, time["offset"], timezone)[0].cast(col.INSTANT).alias(name))
        return dates

    def _refuse(self, is_wrong: pl.Series, column: str, cause: str) -> None:
        for at in is_wrong.fill_null(False).arg_true()[:1]:
            value = self._cells[column][at]
            named = f"{column} {value!r}" if value else column
            raise UnreadableFileError(f"row {self._rows[at]}: {named} {cause}")
