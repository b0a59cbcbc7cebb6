"""`tables`: the folder of the user's own SQL files, which run when our tables are published."""

from pathlib import Path

from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import LocalPath


class SqlSettings(Settings):
    tables: LocalPath | None = None

    @property
    def sql_paths(self) -> list[Path]:
        """Editors keep their drafts in files whose names start with a dot."""
        paths = self.tables.glob("[!.]*.[sS][qQ][lL]") if self.tables else ()
        return sorted(path for path in paths if path.is_file())

    def input_files(self) -> list[Path]:
        return [*super().input_files(), *self.sql_paths]
