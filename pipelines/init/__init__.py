"""`readiness init`: look at real files, and draft the settings that read them.

`survey` groups the files by their tables. `shapes` proposes readings of each group, from what
`columns` shows and `words` suggests. `understanding` tries them until one makes sense, `questions`
has what only the user knows, and `draft` or `adding` writes it all down.
"""

import codecs
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.init.adding import add_to, known_to
from fleet_readiness.pipelines.init.draft import Draft
from fleet_readiness.pipelines.init.questions import Ask, ask_user
from fleet_readiness.pipelines.init.survey import Survey, survey
from fleet_readiness.pipelines.init.understanding import understand
from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE
from fleet_readiness.transforms.states import Classing


def write_settings(
    given: Sequence[Path],
    folder: Path,
    encoding: str | None = None,
    *,
    add: bool = False,
    ask: Ask | None = None,
) -> Draft:
    path = folder / SETTINGS_FILE
    if not add and (path.exists() or path.is_symlink()):
        raise SettingsError(
            f"{path} exists, and is never overwritten. Add to it with --add, or name another "
            "folder with --into."
        )
    try:
        codecs.lookup(encoding or "utf-8")
    except LookupError:
        raise SettingsError(f"--encoding: {encoding!r} is unknown. Use one like cp1251.") from None
    known, files = known_to(path) if add else (Classing({}), set())
    found = survey(given, folder.resolve(), Request(encoding=encoding), files)
    draft = _drafted(found, encoding, known, ask)
    if add:
        add_to(path, draft)
        return draft
    folder.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(draft.text())
    return draft


def _drafted(found: Survey, encoding: str | None, known: Classing, ask: Ask | None) -> Draft:
    with TemporaryDirectory() as scratch:
        sources = [
            understand(group, encoding, Path(scratch, str(number)), known)
            for number, group in enumerate(found.groups)
        ]
        # Beside a log, a table without times is something else.
        others = [
            s
            for s in sources
            if not s.proposal.keys.keys() & {"start", "date"} and not s.trial.labels
        ]
        if len(others) < len(sources):
            found.skipped |= {s.proposal.group.pattern: "no column holds times." for s in others}
            sources = [source for source in sources if source not in others]
        for source in sources:
            if ask and (source.proposal.questions or source.unclassed):
                ask_user(source, ask)
    return Draft(sources, found.register, found.skipped, known)
