"""Look into the files, and group those that hold the same table under a path that means them."""

import os
import re
from collections.abc import Sequence, Set
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleet_readiness.pipelines.errors import SettingsError, UnreadableFileError
from fleet_readiness.pipelines.ingest.finding.discover import matching_paths
from fleet_readiness.pipelines.ingest.reading.opening import OF_LINES
from fleet_readiness.pipelines.ingest.reading.unpack import unpacked
from fleet_readiness.pipelines.init.excerpt import WHOLE_BYTES, add_stretches, copy_beginning
from fleet_readiness.pipelines.readers import Reader, Request, reader_of, readers
from fleet_readiness.pipelines.readers.reader import column_key

# Of many files that are named alike but for their digits, only so many are opened.
_FILES_OPENED = 12
_SAMPLE_ROWS = 100_000
_SHDR_LINE = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z?\|[^|]+\|.*")


@dataclass
class Group:
    """Files with the same columns. `texts`, `names` and `places` are those of the files that were
    opened, and `cells` a sample of their rows.
    """

    reader: Reader
    cells: pl.DataFrame
    texts: list[str]
    names: list[str]
    paths: list[Path]
    places: set[str]
    pattern: str = ""


@dataclass
class Survey:
    groups: list[Group] = field(default_factory=list)
    register: str | None = None
    skipped: dict[str, str] = field(default_factory=dict)


def survey(given: Sequence[Path], folder: Path, request: Request, known: Set[Path]) -> Survey:
    """Files that are `known` have a source already."""
    found = Survey()
    groups: dict[tuple[str, frozenset[str]], Group] = {}
    logs = []
    for alike in _named_alike(given, known):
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


def _named_alike(given: Sequence[Path], known: Set[Path]) -> list[list[Path]]:
    alike: dict[str, dict[Path, None]] = {}
    for path in given:
        if not (matches := sorted(matching_paths(Path.cwd(), str(path), set(), readers()))):
            raise SettingsError(f"{path}: there is no such file, nor a folder with logs. Check it.")
        for match in (match for match in matches if Path(match).resolve() not in known):
            alike.setdefault(re.sub(r"\d+", "0", match), {})[Path(match)] = None
    if not alike:
        raise SettingsError("The project has a source for each of these files already.")
    return [list(paths) for paths in alike.values()]


def _look(path: Path, request: Request) -> Group | str:
    """The file as a group of its own, or why it is none."""
    causes = []
    try:
        with (
            TemporaryDirectory() as scratch,
            closing(unpacked(path, str(path), Path(scratch), 2 * WHOLE_BYTES)) as members,
        ):
            for copy, name in islice(members, _FILES_OPENED):
                try:
                    return _sample(copy, name, path, request, Path(scratch))
                except UnreadableFileError as error:
                    causes.append(str(error))
    except (UnreadableFileError, OSError) as error:
        return str(error)
    return causes[0]


def _sample(file: Path, name: str, path: Path, request: Request, scratch: Path) -> Group:
    reader, copy = _reader_of(file, name), scratch / "sample"
    if not copy_beginning(file, reader, request.encoding, copy) and reader.name in OF_LINES:
        add_stretches(file, copy)
    sheets = list(reader.read(copy, request))
    tables = [sheet for sheet in sheets if sheet.cells.columns == sheets[0].cells.columns]
    if not tables or tables[0].cells.width < 2:
        raise UnreadableFileError("it holds no table.")
    cells = pl.concat(sheet.cells for sheet in tables)
    if cells.height > _SAMPLE_ROWS:
        cells = pl.concat([cells.head(_SAMPLE_ROWS // 2), cells.tail(_SAMPLE_ROWS // 2)])
    cells = cells.select(pl.all().str.strip_chars().replace("", None))
    cells = cells.filter(pl.any_horizontal(pl.all().is_not_null()))
    if cells.is_empty():
        raise UnreadableFileError("it has no rows.")
    texts, places = [sheet.text for sheet in tables], {sheet.place for sheet in tables}
    return Group(reader, cells, texts, [Path(name).as_posix()], [path], places)


def _reader_of(file: Path, name: str) -> Reader:
    """An adapter's lines have no header, and begin with an instant."""
    reader = reader_of(file, name)
    with file.open("rb") as opened:
        lines = opened.read(2**14).decode(errors="replace").splitlines()[:20]
    lines = [line for line in lines if line and not line.startswith("*")]
    are_pairs = sum(bool(_SHDR_LINE.fullmatch(line)) for line in lines) == len(lines) > 0
    bars = {line.count("|") for line in lines}
    is_shdr = reader.name == "csv" and are_pairs and (len(bars) > 1 or bars == {2})
    return readers()["shdr"] if is_shdr else reader


def _kind(group: Group) -> tuple[str, frozenset[str]]:
    return group.reader.name, frozenset(map(column_key, group.cells.columns))


def _merge(group: Group, other: Group) -> None:
    names = {column_key(name): name for name in group.cells.columns}
    if group.cells.height < 2 * _SAMPLE_ROWS and len(names) == other.cells.width:
        cells = other.cells.rename(lambda name: names[column_key(name)])
        group.cells = pl.concat([group.cells, cells], how="diagonal")
    group.texts += other.texts
    group.names += other.names
    group.paths += other.paths
    group.places |= other.places


def _is_register(group: Group) -> bool:
    keys = {column_key(name).replace("_", "") for name in group.cells.columns}
    is_named_so = group.paths[0].stem.lower() in ("machines", "register") or "inservice" in keys
    return "machine" in keys and is_named_so and not keys & {"state", "status", "start"}


def _with_patterns(group: Group, folder: Path, harmless: set[Path]) -> list[Group]:
    """The widest pattern that means no other log, so that tomorrow's file is found too."""
    if len(paths := set(group.paths)) == 1:
        return [replace(group, pattern=_shown(group.paths[0], folder))]
    top = Path(os.path.commonpath([path.parent for path in paths]))
    deep = "**/" if any(path.parent != top for path in paths) else ""
    suffixes = {_suffix(path) for path in paths}
    suffix = suffixes.pop() if len(suffixes) == 1 else ""
    prefix = os.path.commonprefix([path.name for path in paths])  # noqa: RUF071 (of names)
    stems = ["", re.split(r"[\d\[*?.]", prefix)[0], re.split(r"[\[*?.]", prefix)[0]]
    for stem in stems:
        pattern = str(top / f"{deep}{stem}*{suffix}")
        if set(map(Path, matching_paths(folder, pattern, set()))) - harmless == paths:
            return [replace(group, pattern=_shown(Path(pattern), folder))]
    by_place: dict[object, list[Path]] = {}
    for path in sorted(paths):
        by_place.setdefault((path.parent, _suffix(path)), []).append(path)
    parts = by_place.values() if len(by_place) > 1 else ([path] for path in sorted(paths))
    return [g for own in parts for g in _with_patterns(replace(group, paths=own), folder, harmless)]


def _suffix(path: Path) -> str:
    return "".join(
        path.suffixes[-2:] if path.suffix.lower() == ".gz" else path.suffixes[-1:]
    ).lower()


def _shown(path: Path, folder: Path) -> str:
    """Relative to the project if it lies in it or beside it."""
    if path.is_relative_to(folder.parent) and folder.parent != Path(folder.anchor):
        return Path(os.path.relpath(path, folder)).as_posix()
    return path.as_posix()
