"""How the library of each cloud is told to give up on a silent server, and to try again."""

import inspect
import logging
from typing import Any

from fleet_readiness.pipelines.errors import SettingsError

SILENT_SECONDS = 10  # How long one try waits for a server that sends nothing.
TRIES = 3  # How often a request is sent while the server fails. A refusal is not tried again.
_CLOUDS = {
    "s3": "s3",
    "s3a": "s3",
    "gs": "gcs",
    "gcs": "gcs",
    "az": "azure",
    "abfs": "azure",
    "abfss": "azure",
}


def cloud_of(url: str) -> str | None:
    """The URL's cloud, by the name of the extra of fleet-readiness that it needs."""
    return _CLOUDS.get(url.partition("://")[0])


def file_system(url: str) -> Any:
    """fsspec's file system for a URL. It caches no listing, so every answer is the server's."""
    from fsspec import url_to_fs  # Only a project with a URL need wait for it.

    scheme, extra = url.partition("://")[0], cloud_of(url)
    try:
        options = {"use_listings_cache": False, "skip_instance_cache": True} | _limits(extra)
        files = url_to_fs(url, **options)[0]
    except ImportError:
        needs = f'the extra "{extra}" of fleet-readiness' if extra else "a plug-in of fsspec"
        raise SettingsError(f"{url}: this URL needs {needs}. Install it.") from None
    except ValueError as error:
        if "Protocol not known" not in str(error):
            raise
        raise SettingsError(
            f"{url}: {scheme} is no known kind of storage. Use s3, gs or az."
        ) from None
    if extra == "s3":
        files.retries = 2  # s3fs tries on top of botocore, and resumes a download that breaks off.
    elif extra == "gcs":
        _limit_tries_of_gcsfs(files)
    return files


def _limits(extra: str | None) -> dict[str, Any]:
    seconds = SILENT_SECONDS
    if extra == "s3":
        limits = {"connect_timeout": seconds, "read_timeout": seconds}
        retries = {"mode": "standard", "total_max_attempts": TRIES}
        return {"config_kwargs": limits | {"retries": retries}}
    if extra == "azure":  # adlfs passes on no number of tries, so Azure's own four apply.
        return {"connection_timeout": seconds, "read_timeout": seconds, "anon": False}
    if extra == "gcs":
        from aiohttp import ClientTimeout

        return {"requests_timeout": ClientTimeout(sock_connect=seconds, sock_read=seconds)}
    return {}


def _limit_tries_of_gcsfs(files: Any) -> None:
    """gcsfs builds six tries into its methods as it is imported, and ignores `retries` later."""
    from gcsfs.core import GCSFileSystem
    from gcsfs.retry import retry_request

    # The last of these only calls the others, so its own tries would multiply theirs.
    tries = {"_request": TRIES, "_get_file_request": TRIES, "_get_file_concurrent": 1}
    methods = {
        name: retry_request(inspect.unwrap(getattr(GCSFileSystem, name)), retries=count)
        for name, count in tries.items()
        if hasattr(GCSFileSystem, name)
    }
    limited = type("Limited", (GCSFileSystem,), methods)
    # Newer releases use a subclass, whose calls of super() must reach our methods too.
    is_subclass = type(files) is not GCSFileSystem
    files.__class__ = type("Limited", (type(files), limited), {}) if is_subclass else limited
    # Without a handler, Python would print the traceback that gcsfs logs as it gives up.
    if not (log := logging.getLogger("gcsfs")).handlers:
        log.addHandler(logging.NullHandler())
