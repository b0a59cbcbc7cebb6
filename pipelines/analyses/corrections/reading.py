"""Read the table of corrections."""

from difflib import get_close_matches
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.ingest.loading.side_table import SideTable, side_table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import LocalPath
from fleet_readiness.transforms.parsing.spellings import tidy
from fleet_readiness.transforms.problems.findings import some_of

_SPAN = ("start", "end")
_CHANGES = ("state", "cause", "subcause")
_OPTIONAL = (*_CHANGES, "by", "reason")


class CorrectionSettings(Settings):
    corrections: LocalPath | None = None

    def input_files(self) -> list[Path]:
        return [*super().input_files(), *filter(None, [self.corrections])]

    @property
    def correction_rows(self) -> pl.DataFrame | None:
        """Read anew each time, so only a stage that `reads_files` may take it."""
        return _read(self) if self.corrections else None

    @property
    def ignored_correction_columns(self) -> list[tuple[str, str, bool]]:
        """The file, each column that is filled but unknown, and whether it may hold a change."""
        with side_table(self, "corrections", ("machine", *_SPAN), _OPTIONAL) as table:
            has_both = all(table.cells[name].count() for name in ("state", "cause"))
            return [
                (_file(self), name, not has_both or bool(get_close_matches(name.lower(), _CHANGES)))
                for name in _unknown(table)
            ]


def _read(settings: CorrectionSettings) -> pl.DataFrame:
    with side_table(settings, "corrections", ("machine", *_SPAN), _OPTIONAL) as table:
        texts = {name: tidy(table.cells[name]) for name in _SPAN}
        for name, text in texts.items():
            table.refuse(text.is_null(), name, "is missing. Fill it in.")
        start, end = table.instants(texts, "Write it as 2025-03-04 06:00.")
        cause = "is not after start. A date alone is the midnight that starts it."
        table.refuse(end <= start, "end", cause)
        says_nothing = table.cells.select(pl.all_horizontal(pl.col(_CHANGES).is_null())).to_series()
        cause = "is missing, as are cause and subcause. Fill one in."
        if unknown := _unknown(table):
            cause += f" If it stands under {some_of(unknown)}, rename that column."
        table.refuse(says_nothing, "state", cause)
        return table.cells.select("machine", *_OPTIONAL).with_columns(
            started_at=start,
            ended_at=end,
            file=pl.lit(_file(settings)),
            row=table.rows,
            number=pl.int_range(pl.len()),
        )


def _unknown(table: SideTable) -> list[str]:
    known = ("machine", *_SPAN, *_OPTIONAL)
    return [column.name for column in table.cells if column.name not in known and column.count()]


def _file(settings: CorrectionSettings) -> str:
    path = Path(str(settings.corrections))
    shown = path.relative_to(settings.folder) if path.is_relative_to(settings.folder) else path
    return settings.urls.get("corrections") or shown.as_posix()
