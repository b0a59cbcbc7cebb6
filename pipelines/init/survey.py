"""Look into the files, and group those that hold the same table under a path that means them."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.ingest.discover import matching_paths
from fleet_readiness.pipelines.ingest.unpack import unpacked
from fleet_readiness.pipelines.readers import Reader, Request, reader_of
from fleet_readiness.pipelines.readers.reader import column_key

# Of many files that are named alike but for their digits, only so many are opened.
_FILES_OPENED = 12
_SAMPLE_ROWS = 20_000


@dataclass
class Group:
    """Files with the same columns. `texts` and `names` are those of the files that were opened."""

    reader: Reader
    cells: pl.DataFrame
    texts: list[str]
    names: list[str]
    paths: list[Path]
    pattern: str = ""


@dataclass
class Survey:
    groups: list[Group] = field(default_factory=list)
    register: str | None = None
    skipped: dict[str, str] = field(default_factory=dict)


def survey(given: Sequence[Path], folder: Path, request: Request) -> Survey:
    found = Survey()
    groups: dict[tuple[str, frozenset[str]], Group] = {}
    logs = []
    for alike in _named_alike(given):
        step = -(-len(alike) // _FILES_OPENED)
        looks = {path: _look(path, request) for path in alike[::step]}
        if len({_kind(look) for look in looks.values() if isinstance(look, Group)}) != 1:
            looks = {path: looks.get(path) or _look(path, request) for path in alike}
        for path, look in looks.items():
            if isinstance(look, str):
                found.skipped[_shown(path, folder)] = look
            elif _is_register(look) and not found.register:
                found.register = _shown(path, folder)
            else:
                logs.append(look)
        if unopened := [path for path in alike if path not in looks]:
            logs[-1].paths += unopened
    for look in logs:
        if (group := groups.setdefault(_kind(look), look)) is not look:
            _merge(group, look)
    if not groups:
        causes = "".join(
            f"\n  {name}: {cause}" for name, cause in islice(found.skipped.items(), 10)
        )
        raise SettingsError(f"None of the files holds a log that can be read.{causes}")
    harmless = {Path(os.path.normpath(folder / n)) for n in (*found.skipped, found.register) if n}
    found.groups = [
        each for group in groups.values() for each in _with_patterns(group, folder, harmless)
    ]
    return found


def _named_alike(given: Sequence[Path]) -> list[list[Path]]:
    alike: dict[str, dict[Path, None]] = {}
    for path in given:
        if not (matches := sorted(matching_paths(Path.cwd(), str(path), set()))):
            raise SettingsError(f"{path}: there is no such file, nor a folder with logs. Check it.")
        for match in matches:
            alike.setdefault(re.sub(r"\d+", "0", match), {})[Path(match)] = None
    return [list(paths) for paths in alike.values()]


def _look(path: Path, request: Request) -> Group | str:
    """The file as a group of its own, or why it is none."""
    causes = []
    try:
        with (
            TemporaryDirectory() as scratch,
            closing(unpacked(path, str(path), Path(scratch))) as members,
        ):
            for copy, name in islice(members, _FILES_OPENED):
                try:
                    return _sample(copy, name, path, request)
                except UnreadableFileError as error:
                    causes.append(str(error))
    except (UnreadableFileError, OSError) as error:
        return str(error)
    return causes[0].replace("`encoding`", "--encoding")


def _sample(copy: Path, name: str, path: Path, request: Request) -> Group:
    reader = reader_of(copy, name)
    sheets = []
    for sheet in reader.read(copy, request):
        sheets.append(sheet)
        if sum(each.cells.height for each in sheets) >= _SAMPLE_ROWS:
            break
    tables = [sheet for sheet in sheets if sheet.cells.columns == sheets[0].cells.columns]
    if not tables or tables[0].cells.width < 2:
        raise UnreadableFileError("it holds no table.")
    cells = pl.concat(sheet.cells for sheet in tables).head(_SAMPLE_ROWS)
    cells = cells.select(pl.all().str.strip_chars().replace("", None))
    return Group(reader, cells, [sheet.text for sheet in tables], [Path(name).as_posix()], [path])


def _kind(group: Group) -> tuple[str, frozenset[str]]:
    return group.reader.name, frozenset(map(column_key, group.cells.columns))


def _merge(group: Group, other: Group) -> None:
    names = {column_key(name): name for name in group.cells.columns}
    if group.cells.height < 5 * _SAMPLE_ROWS and len(names) == other.cells.width:
        cells = other.cells.rename(lambda name: names[column_key(name)])
        group.cells = pl.concat([group.cells, cells], how="diagonal")
    group.texts += other.texts
    group.names += other.names
    group.paths += other.paths


def _is_register(group: Group) -> bool:
    keys = {column_key(name).replace("_", "") for name in group.cells.columns}
    is_named_so = group.paths[0].stem.lower() in ("machines", "register") or "inservice" in keys
    return "machine" in keys and is_named_so and not keys & {"state", "status", "start"}


def _with_patterns(group: Group, folder: Path, harmless: set[Path]) -> Iterator[Group]:
    """The widest pattern that means no other log, so that tomorrow's file is found too."""
    paths = set(group.paths)
    top = Path(os.path.commonpath([path.parent for path in paths]))
    deep = "**/" if any(path.parent != top for path in paths) else ""
    suffixes = {_suffix(path) for path in paths}
    suffix = suffixes.pop() if len(suffixes) == 1 else ""
    prefix = os.path.commonprefix([path.name for path in paths])  # noqa: RUF071 (of names)
    stems = ["", re.split(r"[\d\[*?.]", prefix)[0], re.split(r"[\[*?.]", prefix)[0]]
    for stem in stems if len(paths) > 1 else []:
        pattern = str(top / f"{deep}{stem}*{suffix}")
        if set(map(Path, matching_paths(folder, pattern, set()))) - harmless == paths:
            group.pattern = _shown(Path(pattern), folder)
            yield group
            return
    by_place: dict[object, list[Path]] = {}
    for path in sorted(paths):
        by_place.setdefault((path.parent, _suffix(path)), []).append(path)
    if len(paths) == 1:
        group.pattern = _shown(group.paths[0], folder)
        yield group
        return
    for own in by_place.values() if len(by_place) > 1 else ([path] for path in sorted(paths)):
        part = Group(group.reader, group.cells, group.texts, group.names, own)
        yield from _with_patterns(part, folder, harmless)


def _suffix(path: Path) -> str:
    return "".join(
        path.suffixes[-2:] if path.suffix.lower() == ".gz" else path.suffixes[-1:]
    ).lower()


def _shown(path: Path, folder: Path) -> str:
    """Relative to the project if it lies in it or beside it."""
    if path.is_relative_to(folder.parent) and folder.parent != Path(folder.anchor):
        return Path(os.path.relpath(path, folder)).as_posix()
    return path.as_posix()
