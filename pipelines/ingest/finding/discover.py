"""Find the files that a source's path means."""
# For 20,000 files, pathlib would cost more than the system calls do.
# ruff: noqa: PTH110, PTH112, PTH113, PTH116, PTH118

import os
import re
from collections.abc import Container, Iterator
from fnmatch import translate
from functools import cache
from pathlib import Path, PurePath
from typing import NamedTuple

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.finding import delta
from fleet_readiness.pipelines.ingest.reading.unpack import is_clutter, is_packed
from fleet_readiness.pipelines.readers import is_log_in_folder
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE, Settings
from fleet_readiness.pipelines.settings.urls import is_url
from fleet_readiness.pipelines.storage.bucket import Bucket

# A folder that holds one of these is some project's output or warehouse.
_OUR_FILES = ("readiness.duckdb", "warehouse.duckdb")


class Found(NamedTuple):
    """`version` changes whenever the file does. `path` may be a URL, and a Delta table's is that of
    its folder.
    """

    name: str
    path: str
    size: int
    version: str
    is_delta: bool = False


def find_files(
    settings: Settings, pattern: str, formats: Container[str | None] = ()
) -> list[Found]:
    """Sorted by name: relative to the project, unless an absolute pattern leads outside it."""
    if is_url(pattern):
        return sorted(_objects(settings, pattern, formats))
    inputs = [settings.folder / SETTINGS_FILE, *settings.input_files()]
    ours = {str(path.resolve()) for path in (settings.output, settings.warehouse, *inputs)}
    whole = os.path.normpath(settings.folder / Path(pattern).expanduser())
    paths = matching_paths(settings.folder, pattern, ours, formats)
    is_table = cache(lambda folder: os.path.isdir(os.path.join(folder, delta.LOG)))
    found = {}
    for path, is_delta in delta.with_tables(paths, whole, is_table, os.sep).items():
        name = _name(settings, pattern, path)
        try:
            stat = os.stat(_newest_commit(path) if is_delta else path)
            version = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
            found[name] = Found(name, path, stat.st_size, version, is_delta)
        except FileNotFoundError:  # It has just been moved away.
            continue
    return sorted(found.values())


def _name(settings: Settings, pattern: str, path: str) -> str:
    inside = os.path.join(settings.folder, "")
    if path.startswith(inside):
        name = path.removeprefix(inside)
    else:
        name = path if Path(pattern).expanduser().is_absolute() else os.path.relpath(path, inside)
    raw = name.replace(os.sep, "/").encode(errors="surrogateescape")
    return raw.decode(errors="backslashreplace")


def _newest_commit(table: str) -> str:
    log = os.path.join(table, delta.LOG)
    return os.path.join(log, delta.newest_commit(entry.name for entry in _entries(log)))


def _objects(settings: Settings, pattern: str, formats: Container[str | None]) -> Iterator[Found]:
    """By a listing alone, from the last folder that has no wildcard."""
    parts = pattern.split("/")
    fixed = next((n for n, part in enumerate(parts) if re.search(r"[*?[]", part)), len(parts))
    folder, steps = "/".join(parts[:fixed]), tuple(parts[fixed:])
    bucket = Bucket(folder)
    ours = tuple(f"{url}/" for url in settings.urls.values())

    def is_left_out(name: str) -> bool:
        return any(map(is_clutter, name.split("/"))) or f"{folder}/{name}/".startswith(ours)

    def may_hold_logs(name: str) -> bool:
        own = tuple(name.split("/"))
        return len(own) < len(steps) and _fits(steps[: len(own)], own) and not is_left_out(name)

    is_listed = not steps or "**" in steps
    listed = bucket.listing(folder) if is_listed else bucket.folder(folder, may_hold_logs)

    def is_meant(name: str) -> bool:
        if is_left_out(name):
            return False
        if steps:
            return _fits(
                (*steps, "*") if steps[-1] == "**" else steps, tuple(name.split("/")), whole=True
            )
        return not name or is_packed(name) or is_log_in_folder(name, formats)

    logs = {own.url.rpartition(f"/{delta.LOG}/")[0] for own in listed.values()}

    @cache
    def is_table(url: str) -> bool:
        if url.count("/") < 2 or (is_listed and url.startswith(folder)):
            return bool(url) and url in logs
        return bucket.exists(f"{url}/{delta.LOG}")

    meant = {listed[name].url: listed[name] for name in listed if is_meant(name)}
    for url, is_delta in delta.with_tables(meant, pattern, is_table, "/").items():
        if is_delta:
            log = bucket.folder(f"{url}/{delta.LOG}")
            commit = delta.newest_commit(log)
            yield Found(url, url, 0, f"{commit} {log[commit].version if commit else ''}", True)
        else:
            yield Found(url, url, meant[url].size, meant[url].version)


def matching_paths(
    folder: Path, pattern: str, ours: set[str], formats: Container[str | None] = ()
) -> Iterator[str]:
    """A name that exists stands for itself, whatever its characters. A folder means its logs."""
    whole = PurePath(os.path.normpath(folder / Path(pattern).expanduser()))
    own = (
        len(PurePath(os.path.commonpath([folder, whole])).parts)
        if whole.anchor == folder.anchor
        else 1
    )
    start, steps = str(PurePath(*whole.parts[:own])), whole.parts[own:]
    if Path(whole).is_dir():
        paths = _walk(str(whole), ("**", "*"), ours)
        yield from (path for path in paths if is_packed(path) or is_log_in_folder(path, formats))
    else:
        yield from _walk(start, (*steps, "*") if steps[-1:] == ("**",) else steps, ours)


def could_match(settings: Settings, pattern: str, name: str) -> bool:
    """Whether the pattern would find this file, if it were there."""
    steps, parts = (
        tuple(p.split("/"))
        if is_url(p)
        else PurePath(os.path.normpath(settings.folder / Path(p).expanduser())).parts
        for p in (pattern, name)
    )
    return _fits(steps, parts)


def _fits(steps: tuple[str, ...], parts: tuple[str, ...], whole: bool = False) -> bool:
    """Unless the `whole` path must fit, it may lie in a folder that does."""
    if not steps or not parts:
        return not steps and not (whole and parts)
    if steps[0] == "**":
        return _fits(steps[1:], parts, whole) or _fits(steps, parts[1:], whole)
    fit = steps[0] == parts[0] or _regex(steps[0]).match(parts[0])
    return bool(fit) and _fits(steps[1:], parts[1:], whole)


def _walk(folder: str, steps: tuple[str, ...], ours: set[str]) -> Iterator[str]:
    step, rest = steps[0], steps[1:]
    exact = os.path.join(folder, step)
    if step != "**" and os.path.exists(exact):
        if rest and os.path.isdir(exact):
            yield from _walk(exact, rest, ours)
        elif not rest and os.path.isfile(exact):
            yield exact
        return
    if step == "**":
        yield from _walk(folder, rest, ours)
    real = os.path.join(os.path.realpath(folder), "")
    for entry in _entries(folder):
        if is_clutter(entry.name) or real + entry.name in ours:
            continue
        if step == "**":
            if entry.is_dir() and not _is_ours(entry.path) and not _leads_back(entry):
                yield from _walk(entry.path, steps, ours)
        elif _regex(step).match(entry.name):
            if rest and entry.is_dir() and not _is_ours(entry.path):
                yield from _walk(entry.path, rest, ours)
            elif not rest and entry.is_file():
                yield entry.path


def _entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            return list(entries)
    except FileNotFoundError:
        return []
    except OSError as error:
        raise ReadinessError(
            f"{folder}: the folder cannot be listed: {error.strerror}. Grant access to it, or "
            "narrow the source's path."
        ) from None


def _is_ours(folder: str) -> bool:
    return any(os.path.exists(os.path.join(folder, name)) for name in _OUR_FILES)


def _leads_back(entry: os.DirEntry[str]) -> bool:
    """Whether it is a link to a folder on the way here, which would be walked for ever."""
    if not entry.is_symlink():
        return False
    target = Path(entry.path).resolve()
    return any(parent.resolve() == target for parent in Path(entry.path).parents)


@cache
def _regex(step: str) -> re.Pattern[str]:
    """The letter case of a suffix never matters, since devices differ in it."""
    stem, suffix = re.fullmatch(r"(.*?)((?:\.\w+)*)", step, re.DOTALL).groups()  # type: ignore[union-attr]
    return re.compile(
        translate(stem + re.sub("[A-Za-z]", lambda c: f"[{c[0].lower()}{c[0].upper()}]", suffix))
    )
