"""Settings that are URLs, and the files of this machine that stand in for them during a run."""

import getpass
import hashlib
import os
import re
import tempfile
from pathlib import Path
from typing import Any

URL_KEYS = ("warehouse", "output", "machines", "corrections")


def is_url(text: object) -> bool:
    """One letter before the colon is a drive of Windows."""
    return isinstance(text, str) and bool(re.match(r"[A-Za-z][A-Za-z0-9+.:-]+://", text))


def checked_place(text: Any) -> Any:
    """A path or a URL. Messages and tables name URLs, so none may hold a secret."""
    if not is_url(text):
        return text
    if text.startswith("file://"):
        return re.sub(r"^file://(localhost)?(/(?=[A-Za-z]:))?", "", text)
    if re.search(r"://[^/]*:[^/]*@|^[^?]*\?[\w-]+=|^s3a?://[^/]*:.*@", text):
        raise ValueError(
            "the URL holds a password or a signature. Take that out: credentials come from the "
            "environment."
        )
    return text.rstrip("/")


def stand_ins(table: dict[str, Any], folder: Path) -> tuple[dict[str, Any], dict[str, str]]:
    """The settings with local paths in the place of URLs, and those URLs by their key."""
    places = {}
    for key in table.keys() & URL_KEYS:
        try:
            places[key] = checked_place(table[key])
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    urls = {key: place for key, place in places.items() if is_url(place)}
    table = table | places
    if "warehouse" in urls:
        table["warehouse"] = _writable(folder) / name_for(urls["warehouse"])
    for key in urls.keys() - {"warehouse"}:
        own = Path(str(table.get("warehouse", ".readiness")), key, name_for(urls[key]))
        table[key] = own if key == "output" else own / urls[key].rpartition("/")[2]
    return table, urls


def _writable(folder: Path) -> Path:
    """A container may have no disk but its temporary folder."""
    if os.access(folder, os.W_OK):
        return folder / ".readiness"
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    own = Path(tempfile.gettempdir(), f"fleet-readiness-{user}")
    own.mkdir(mode=0o700, exist_ok=True)
    if hasattr(os, "getuid") and own.lstat().st_uid != user:
        raise ValueError(f"warehouse: {own} is another user's. Set TMPDIR to a folder of your own.")
    return own / name_for(str(folder))


def name_for(text: str) -> str:
    """A file's name for any text."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]
