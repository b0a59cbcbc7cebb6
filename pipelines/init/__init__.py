"""`readiness init`: look at real files, and draft the settings that read them.

`survey` groups the files by their tables, `roles` guesses what their columns mean, `trial` reads
them with those guesses, and `draft` writes it all down.
"""

import codecs
from collections.abc import Sequence
from pathlib import Path

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.init.draft import Draft
from fleet_readiness.pipelines.init.roles import propose
from fleet_readiness.pipelines.init.survey import survey
from fleet_readiness.pipelines.init.trial import try_out
from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE


def write_settings(given: Sequence[Path], folder: Path, encoding: str | None = None) -> Draft:
    path = folder / SETTINGS_FILE
    if path.exists() or path.is_symlink():
        raise SettingsError(
            f"{path} exists, and is never overwritten. Move it away, or name another folder "
            "with --into."
        )
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise SettingsError(f"--encoding: {encoding!r} is unknown. Use one like cp1251.") from None
    found = survey(given, folder.resolve(), Request(encoding=encoding))
    proposals = [propose(group, encoding) for group in found.groups]
    trials = [try_out(proposal, folder.resolve(), found.register) for proposal in proposals]
    draft = Draft(found, proposals, trials)
    folder.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(draft.text())
    return draft
