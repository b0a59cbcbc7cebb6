"""Objects in a bucket, through fsspec, with errors that are plain and hold no secret.

A request that fails is always an error here. fsspec's own `walk`, `glob`, `isfile` and `exists`
may take it for an empty folder, and with --prune that would delete the rows of the folder's logs.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.files import NO_ROOM
from fleet_readiness.pipelines.storage import clouds

T = TypeVar("T")
Facts = dict[str, Any]

# The ends of messages that begin "… could not be read, because".
REFUSED = (
    "access is refused. The run has stopped, and no stored data is lost. Check the credentials in "
    "the environment and their rights, and run again."
)
SERVER_FAILS = (
    "the server does not answer, or keeps failing ({}). The run has stopped, and no stored data is "
    "lost. Check the server's address and status, and run again."
)
_DOWNLOADS_AT_ONCE = 16
# What the clouds call that which changes whenever an object does, the surest first.
_VERSIONS = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")


class Stored(NamedTuple):
    url: str
    size: int
    version: str


class TakenError(ReadinessError):
    """An object that was to be new is there already."""


class MissingError(ReadinessError):
    """The server has answered that there is no such bucket or object."""


class Bucket:
    """The file system of a URL. Credentials come from the environment."""

    def __init__(self, url: str) -> None:
        self._cloud = clouds.cloud_of(url)
        self._files = _asked(url, "opened", clouds.file_system, url)

    def listing(self, url: str) -> dict[str, Stored]:
        """All objects under a folder, by their paths from it, or one object under the name ""."""
        if self._cloud:
            # Without `maxdepth`, the clouds' `find` lists a prefix and hides no failure.
            found = _unless_missing(url, "listed", self._files.find, url, detail=True)
            # For one object, adlfs gives a list of its name, or nothing.
            objects = self._objects(url, found.values() if isinstance(found, dict) else ())
        else:
            objects = self._walk(url, lambda _: True)
        if not objects and (facts := self._facts(url)):
            objects = self._objects(url, [facts])
        return objects or self._nothing(url)

    def folder(
        self, url: str, enters: Callable[[str], bool] = lambda _: False
    ) -> dict[str, Stored]:
        """The objects in a folder, and in each folder below for whose path `enters` is true."""
        if self._cloud in ("azure", "gcs"):  # Their `ls` misreads a name such as "press #1".
            objects = self.listing(url).items()
            return {n: own for n, own in objects if "/" not in n or enters(n.rpartition("/")[0])}
        return self._walk(url, enters) or self._nothing(url)

    def _walk(self, url: str, enters: Callable[[str], bool]) -> dict[str, Stored]:
        root, found, waiting = self._root(url), [], [url]
        while waiting:
            folder = waiting.pop()
            for facts in _unless_missing(folder, "listed", self._files.ls, folder, True) or ():
                path = facts["name"].rstrip("/")
                if facts["type"] == "file":
                    found.append(facts)
                elif path.startswith(f"{self._root(folder)}/") and enters(path[len(root) + 1 :]):
                    waiting.append(url + path[len(root) :])
        return self._objects(url, found)

    def _objects(self, url: str, found: Iterable[Facts]) -> dict[str, Stored]:
        root, objects = self._root(url), {}
        for facts in found:
            path = facts["name"]
            if facts["type"] == "file" and f"{path}/".startswith(f"{root}/") and path[-1] != "/":
                name = path[len(root) :]
                objects[name[1:]] = Stored(url + name, facts["size"], _version(facts))
        return objects

    def _root(self, url: str) -> str:
        return self._files._strip_protocol(url).rstrip("/")

    def _nothing(self, url: str) -> dict[str, Stored]:
        """The libraries answer alike for an empty folder and a missing bucket, so this asks."""
        if self._cloud:
            _asked(url, "listed", self._files.ls, "/".join(url.split("/")[:3]))
        return {}

    def _facts(self, url: str) -> Facts | None:
        return _unless_missing(url, "looked up", self._files.info, url)

    def version(self, url: str) -> str:
        return _version(_asked(url, "looked up", self._files.info, url))

    def exists(self, url: str) -> bool:
        return self._facts(url) is not None

    def read(self, url: str) -> bytes:
        return _asked(url, "read", self._files.cat_file, url)

    def fetch(self, urls: Sequence[str], paths: Sequence[Path]) -> None:
        """Downloads several objects at once. An error names the one that has failed."""

        def download(url: str, path: Path) -> None:
            path.parent.mkdir(parents=True, exist_ok=True)
            _asked(url, "read", self._files.get_file, url, str(path))

        with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE if self._files.async_impl else 1) as threads:
            list(threads.map(download, urls, paths))

    def store(self, path: Path, url: str, *, is_new: bool = False) -> None:
        """The object appears whole or not at all. If it `is_new`, it replaces none."""
        options = {"mode": "create"} if is_new else {}
        _asked(url, "stored", self._files.put_file, str(path), url, **options)

    def remove(self, url: str) -> None:
        """The object may be gone already, if an earlier try worked and its answer was lost."""
        _unless_missing(url, "deleted", self._files.rm_file, url)


def _asked(url: str, action: str, request: Callable[..., T], *arguments: Any, **keys: Any) -> T:
    """Libraries may quote keys in their errors, so not even a traceback gets one."""
    try:
        return request(*arguments, **keys)
    except ReadinessError:
        raise
    except Exception as error:
        if getattr(error, "errno", None) in NO_ROOM:
            raise
        failure = _failure(url, action, error)
    raise failure


def _unless_missing(url: str, action: str, *request: Any, **keys: Any) -> Any:
    try:
        return _asked(url, action, *request, **keys)
    except MissingError:
        return None


def _version(facts: Facts) -> str:
    mark = next((facts[key] for key in _VERSIONS if facts.get(key)), "")
    return f"{facts['size']} {mark}".replace('"', "")


def _failure(url: str, action: str, error: Exception) -> ReadinessError:
    failed = f"{url} could not be {action}, because"
    if isinstance(error, FileExistsError) or "pre-conditions" in str(error):
        return TakenError(f"{failed} it is there already.")
    if isinstance(error, FileNotFoundError):
        return MissingError(f"{failed} there is no such bucket or object. Check the URL.")
    if _is_refusal(error):
        return ReadinessError(f"{failed} {REFUSED}")
    return ReadinessError(f"{failed} {SERVER_FAILS.format(type(error).__name__)}")


def _is_refusal(error: Exception) -> bool:
    """Each library has its own way to report the statuses 401 and 403."""
    statuses = (getattr(error, key, None) for key in ("status_code", "status", "code"))
    return (
        isinstance(error, PermissionError)
        or any(word in type(error).__name__ for word in ("Credential", "Authentication", "Refresh"))
        or next(filter(None, statuses), None) in (401, 403)
        or str(error).startswith("Forbidden")
    )
