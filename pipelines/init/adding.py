"""`init --add`: put a draft's sources into settings that exist, keeping all that stands there."""

import shutil
from pathlib import Path
from typing import Any

import tomlkit

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.pipelines.ingest.finding.discover import matching_paths
from fleet_readiness.pipelines.init.draft import Draft
from fleet_readiness.pipelines.settings.section import read_toml, validate
from fleet_readiness.pipelines.settings.states import States
from fleet_readiness.transforms.states import Classing


def known_to(path: Path) -> tuple[Classing, set[Path]]:
    """The project's classes, and the files that it reads. Its other keys may be unfinished."""
    table = read_toml(path)
    if (
        isinstance(table.get("sources"), list)
        and not tomlkit.parse(_text(path))["sources"].is_aot()
    ):
        raise SettingsError(
            f"{path}: sources is written on one line. Write each as [[sources]] first."
        )
    classes = validate(States, table.get("states", {}), path).classes
    aliases = {state: [*map(str, labels)] for state, labels in table.get("aliases", {}).items()}
    folder, files = path.resolve().parent, set[str]()
    for source in (source for source in table.get("sources", ()) if "path" in source):
        files.update(matching_paths(folder, str(source["path"]), set(), [source.get("format")]))
    files.update(str(folder / table[key]) for key in ("machines", "corrections") if key in table)
    return Classing(classes, aliases), {Path(file).resolve() for file in files}


def add_to(path: Path, draft: Draft) -> None:
    text = _text(path)
    document = tomlkit.parse(text)
    for label, state_class in draft.classes.items():
        if state_class:
            _extend(document.setdefault("states", tomlkit.table()), state_class, [label])
    if draft.todo:
        _extend(document, "todo", draft.todo)
        document["todo"].multiline(True)
    added = "\n".join([draft.sources_text(), *draft.unclassed_lines()]).rstrip("\n")
    whole = f"{tomlkit.dumps(document).rstrip()}\n{added}\n".replace("\r\n", "\n")
    with atomic_write(path.resolve()) as temporary:
        temporary.write_text(whole, "utf-8", newline="\r\n" if "\r\n" in text else "\n")
        shutil.copymode(path, temporary)


def _text(path: Path) -> str:
    return path.read_bytes().decode("utf-8-sig")


def _extend(table: Any, key: str, values: list[str]) -> None:
    if key not in table:
        table[key] = tomlkit.array()
    table[key].extend(values)
