"""A small table that people keep beside the logs, such as the register. It is never stored, and
any fault in it stops the run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.engine import columns as col
from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.ingest.reading.scan import row_numbers
from fleet_readiness.pipelines.readers import reader_of
from fleet_readiness.pipelines.readers.reader import Request, column_key, positions
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.parsing.clock import localize
from fleet_readiness.transforms.parsing.names import machine_names
from fleet_readiness.transforms.parsing.spellings import parse_times


@contextmanager
def side_table(
    settings: Settings, key: str, required: Sequence[str], optional: Sequence[str]
) -> Iterator["SideTable"]:
    """`key` is the setting that names the file."""
    path = getattr(settings, key)
    try:
        yield SideTable(settings, path, required, optional)
    except UnreadableFileError as error:
        raise SettingsError(f"{settings.place(key)}: {error}") from None
    except OSError as error:
        raise SettingsError(f"{settings.place(key)}: {error.strerror}. Correct {key}.") from None


class SideTable:
    """`cells` has the rows that are not empty, as trimmed text, and `rows` their numbers."""

    def __init__(
        self, settings: Settings, path: Path, required: Sequence[str], optional: Sequence[str]
    ) -> None:
        self._settings = settings
        reader = reader_of(path, path.name)
        encoding = next((source.encoding for source in settings.sources if source.encoding), None)
        own = {name.replace("_", ""): name for name in (*required, *optional)}
        frames, rows = [pl.DataFrame(schema=dict.fromkeys(own.values(), col.TEXT))], []
        for sheet in reader.read(
            path, Request(tuple(required), encoding=encoding, all_columns=True)
        ):
            header = sheet.cells.columns
            positions(required, header)
            for row, cause in sheet.rejected:
                raise UnreadableFileError(f"row {row}: {cause}")
            names = [own.get(column_key(n).replace("_", ""), n.strip()) for n in header]
            positions(names, names)
            frames.append(sheet.cells.rename(dict(zip(header, names, strict=True))))
            rows += row_numbers(sheet).tolist()
        cells = pl.concat(frames, how="diagonal")
        cells = cells.select(pl.all().str.strip_chars().str.normalize("NFC").replace("", None))
        cells = cells.with_columns(machine_names(cells["machine"]))
        self.cells, self.rows = cells, pl.Series(rows, dtype=pl.Int64)
        self.drop(cells.select(pl.all_horizontal(pl.all().is_null())).to_series())
        self.refuse(self.cells["machine"].is_null(), "machine", "is missing. Fill it in.")

    def drop(self, is_unwanted: pl.Series) -> None:
        self.cells, self.rows = self.cells.filter(~is_unwanted), self.rows.filter(~is_unwanted)

    def instants(self, texts: dict[str, pl.Series], advice: str) -> list[pl.Series]:
        """Of tidy columns, in the project's zone. All of them share an order of day and month."""
        timezone = self._settings.timezone
        times = {name: parse_times(text, timezone) for name, text in texts.items()}
        numeric = pl.concat(times.values()).filter("numeric")
        proofs = numeric.filter(pl.col("wall").is_null() != pl.col("swapped").is_null())
        shown = set(proofs["swapped"].is_null())
        orders = shown or {source.day_first for source in self._settings.sources} - {None}
        dates = []
        for name, time in times.items():
            if len(orders) != 1:
                cause = "may have the day or the month first. Write dates as 2025-03-04."
                self.refuse(time["numeric"] & time["wall"].ne_missing(time["swapped"]), name, cause)
            wall = time["swapped"].zip_with(
                time["numeric"].fill_null(False) & (orders == {False}), time["wall"]
            )
            is_unread = texts[name].is_not_null() & (wall.is_null() | time["of_day"])
            self.refuse(is_unread, name, f"is not a date between 1950 and 2099. {advice}")
            dates.append(localize(wall, time["offset"], timezone)[0].cast(col.INSTANT).alias(name))
        return dates

    def refuse(self, is_wrong: pl.Series, column: str, cause: str) -> None:
        for at in is_wrong.fill_null(False).arg_true()[:1]:
            value = self.cells[column][at]
            named = f"{column} {value!r}" if value else column
            raise UnreadableFileError(f"row {self.rows[at]}: {named} {cause}")
