"""Objects in a bucket, through fsspec, with errors that are plain and hold no secret."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.files import NO_ROOM

T = TypeVar("T")

# How long a server may be silent. Each request is tried a few times.
SILENT_SECONDS = 10
_EXTRAS = {
    "s3": "s3",
    "s3a": "s3",
    "gs": "gcs",
    "gcs": "gcs",
    "az": "azure",
    "abfs": "azure",
    "abfss": "azure",
}
# What the clouds call that which changes whenever an object does, the surest first.
_VERSIONS = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")


class Stored(NamedTuple):
    url: str
    size: int
    version: str


class TakenError(ReadinessError):
    """An object that was to be new is there already."""


class Bucket:
    """The file system of a URL. Credentials come from the environment."""

    def __init__(self, url: str) -> None:
        self._url, self._scheme = url, url.partition("://")[0]
        self._files = self._asked(url, self._connect)

    def _connect(self) -> Any:
        from fsspec import url_to_fs  # Only a project with a URL need wait for it.

        extra = _EXTRAS.get(self._scheme)
        options: dict[str, Any] = {"use_listings_cache": False, "skip_instance_cache": True}
        try:
            files = url_to_fs(self._url, **options, **_time_limits(extra))[0]
        except ImportError:
            needs = f'the extra "{extra}" of fleet-readiness' if extra else "a plug-in of fsspec"
            raise SettingsError(f"{self._url}: this URL needs {needs}. Install it.") from None
        except ValueError as error:
            if "Protocol not known" not in str(error):
                raise
            raise SettingsError(
                f"{self._url}: {self._scheme} is no known kind of storage. Use s3, gs or az."
            ) from None
        files.retries = 2
        return files

    def listing(self, url: str, depth: int | None = None) -> dict[str, Stored]:
        """The objects under a folder, by their paths from it, or one object under the name ""."""
        root = self._files._strip_protocol(url).rstrip("/")
        found = self._asked(url, lambda: self._files.find(url, maxdepth=depth, detail=True))
        objects = {}
        for path, facts in found.items():
            if facts["type"] == "file" and f"{path}/".startswith(f"{root}/") and path[-1] != "/":
                name = path[len(root) :]
                objects[name[1:]] = Stored(url + name, facts["size"], _version(facts))
        if not objects:
            self._check_access(url)
        return objects

    def _check_access(self, url: str) -> None:
        """fsspec finds nothing, and says nothing, where a bucket is missing or forbidden."""

        def look() -> None:
            try:
                self._files.ls(url)
            except FileNotFoundError:
                if self._scheme in _EXTRAS:
                    self._files.ls("/".join(url.split("/")[:3]))

        self._asked(url, look)

    def version(self, url: str) -> str:
        return _version(self._asked(url, lambda: self._files.info(url)))

    def exists(self, url: str) -> bool:
        return self._asked(url, lambda: self._files.exists(url))

    def read(self, url: str) -> bytes:
        return self._asked(url, lambda: self._files.cat_file(url))

    def fetch(self, urls: Sequence[str], paths: Sequence[Path]) -> None:
        """Many at once."""
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        if urls:
            named = urls[0] if len(urls) == 1 else self._url
            self._asked(named, lambda: self._files.get(list(urls), list(map(str, paths))))

    def store(self, path: Path, url: str, *, is_new: bool = False) -> None:
        """The object appears whole or not at all. If it `is_new`, it replaces none."""
        options = {"mode": "create"} if is_new else {}
        self._asked(url, lambda: self._files.put_file(str(path), url, **options))

    def remove(self, url: str) -> None:
        self._asked(url, lambda: self._files.rm_file(url))

    def _asked(self, url: str, request: Callable[[], T]) -> T:
        """Libraries may quote keys in their errors, so not even a traceback gets one."""
        try:
            return request()
        except ReadinessError:
            raise
        except Exception as error:
            if getattr(error, "errno", None) in NO_ROOM:
                raise
            failure = _failure(url, error)
        raise failure


def _version(facts: dict[str, Any]) -> str:
    mark = next((facts[key] for key in _VERSIONS if facts.get(key)), "")
    return f"{facts['size']} {mark}".replace('"', "")


def _time_limits(extra: str | None) -> dict[str, Any]:
    seconds = SILENT_SECONDS
    if extra == "s3":
        limits = {"connect_timeout": seconds, "read_timeout": seconds}
        return {"config_kwargs": limits | {"retries": {"total_max_attempts": 1}}}
    if extra == "azure":
        return {"connection_timeout": seconds, "read_timeout": seconds, "anon": False}
    return {"requests_timeout": 60 * seconds} if extra == "gcs" else {}


def _failure(url: str, error: Exception) -> ReadinessError:
    kind = type(error).__name__
    if isinstance(error, FileExistsError) or "pre-conditions" in str(error):
        return TakenError(f"{url}: it is there already.")
    if isinstance(error, FileNotFoundError):
        cause = "there is no such bucket or object. Check the URL"
    elif isinstance(error, PermissionError) or "Credential" in kind or "Authentication" in kind:
        cause = "access is refused. Check the credentials in the environment, and their rights"
    else:
        cause = f"the server does not answer, or fails ({kind}). Check its address, and run again"
    return ReadinessError(f"{url}: {cause}.")
