"""Load a project's settings, with the keys of every analysis."""

from pathlib import Path

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE, Settings


def load_settings(project: Path | str, output: Path | None = None) -> Settings:
    """`project` is a folder or a settings file, and `output` overrides the key of that name."""
    path = Path(project) if Path(project).is_file() else Path(project) / SETTINGS_FILE
    if not path.is_file():
        raise SettingsError(
            f"{path}: there is no such file. Name the project's folder, or write its settings "
            "with `readiness init FILES`."
        )
    settings = REGISTRY.settings.read(path)
    return settings.model_copy(update={"output": output.resolve()}) if output else settings
