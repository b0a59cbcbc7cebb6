"""Load a project's settings, with the keys of every analysis."""

from pathlib import Path

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE, Settings
from fleet_readiness.pipelines.settings.section import read_toml, validate
from fleet_readiness.pipelines.settings.urls import is_url


def load_settings(project: Path | str, output: Path | str | None = None) -> Settings:
    """`project` is a folder or a settings file, and `output` overrides the key of that name."""
    path = Path(project) if Path(project).is_file() else Path(project) / SETTINGS_FILE
    if not path.is_file():
        raise SettingsError(
            f"{path}: there is no such file. Name the project's folder, or write its settings "
            "with `readiness init FILES`."
        )
    table = read_toml(path)
    if output:
        table["output"] = output if is_url(output) else str(Path(output).resolve())
    return validate(REGISTRY.settings, table, path)
