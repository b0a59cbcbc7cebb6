"""Read the table of corrections."""

import os
from pathlib import Path

import polars as pl

from fleet_readiness.pipelines.ingest.side_table import side_table
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import LocalPath
from fleet_readiness.transforms.parsing.spellings import tidy

_SPAN = ("start", "end")
_CHANGES = ("state", "cause", "subcause")


class CorrectionSettings(Settings):
    corrections: LocalPath | None = None

    def input_files(self) -> list[Path]:
        return [*super().input_files(), *filter(None, [self.corrections])]

    @property
    def correction_rows(self) -> pl.DataFrame | None:
        """Read anew each time, so only a stage that `reads_files` may take it."""
        return _read(self, self.corrections) if self.corrections else None


def _read(settings: Settings, path: Path) -> pl.DataFrame:
    optional = (*_CHANGES, "by", "reason")
    with side_table(settings, "corrections", ("machine", *_SPAN), optional) as table:
        texts = {name: tidy(table.cells[name]) for name in _SPAN}
        for name, text in texts.items():
            table.refuse(text.is_null(), name, "is missing. Fill it in.")
        start, end = table.instants(texts, "Write it as 2025-03-04 06:00.")
        cause = "is not after start. A date alone is the midnight that starts it."
        table.refuse(end <= start, "end", cause)
        says_nothing = table.cells.select(pl.all_horizontal(pl.col(_CHANGES).is_null())).to_series()
        table.refuse(says_nothing, "state", "is missing, as are cause and subcause. Fill one in.")
        file = (
            os.path.relpath(path, settings.folder) if path.is_relative_to(settings.folder) else path
        )
        return table.cells.select("machine", *optional).with_columns(
            started_at=start,
            ended_at=end,
            file=pl.lit(settings.urls.get("corrections") or Path(file).as_posix()),
            row=table.rows,
            number=pl.int_range(pl.len()),
        )
