"""One HTML file that holds its style, its scripts, the charting library and its data."""

import gzip
import hashlib
import html
from base64 import b64encode
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path
from string import Template

import polars as pl

_PAGE = Path(__file__).resolve().parent / "page"
_SIGNIFICANT_DIGITS = 9


def page_files() -> list[Path]:
    return [*_scripts(), _PAGE / "report.css", _PAGE / "report.html"]


def document(title: str, frames: Mapping[str, pl.DataFrame]) -> bytes:
    library, *own = (path.read_text(encoding="utf-8") for path in _scripts())
    script = "\n".join(['"use strict";', *own])
    page = Template((_PAGE / "report.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(title),
        style=(_PAGE / "report.css").read_text(encoding="utf-8"),
        data=_packed(frames),
        library=library,
        script=script,
        script_hashes=f"{_hash(library)} {_hash(script)}",
    )
    return page.encode()


def _scripts() -> list[Path]:
    """The library, found without importing its Python package, and then the page's own."""
    library = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return [Path(str(library)), *sorted(_PAGE.glob("*.js"))]


def _hash(script: str) -> str:
    """By which the page's Content-Security-Policy lets this script run, and no other."""
    return f"'sha256-{b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _packed(frames: Mapping[str, pl.DataFrame]) -> str:
    """`{frame: {column: [values]}}` in gzip and Base64, where no user's text can be markup."""
    rounded = pl.col(pl.Float64).round_sig_figs(_SIGNIFICANT_DIGITS)
    lists = pl.struct(pl.all().implode())
    columns = [
        frame.lazy().with_columns(rounded).select(lists.alias(name))
        for name, frame in frames.items()
    ]
    text = pl.DataFrame(
        [own.collect(engine="in-memory").to_series() for own in columns]
    ).write_ndjson()
    return b64encode(gzip.compress(text.encode(), compresslevel=2, mtime=0)).decode()
