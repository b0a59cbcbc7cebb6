"""One HTML file that holds its style, its scripts, the charting library and its data."""

import gzip
import hashlib
import html
import re
from base64 import b64encode
from collections.abc import Mapping
from graphlib import TopologicalSorter
from importlib.metadata import distribution
from pathlib import Path
from string import Template

import polars as pl

_PAGE = Path(__file__).resolve().parent / "page"
_SIGNIFICANT_DIGITS = 9
_IMPORT = re.compile(r'^import (\{[\w\s,]*\}) from "\./(\w+\.js)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|function) (\w+))", re.MULTILINE)


def page_files() -> list[Path]:
    return [*_scripts(), _PAGE / "report.css", _PAGE / "report.html"]


def document(title: str, frames: Mapping[str, pl.DataFrame]) -> bytes:
    (_, library), *own = ((path.name, path.read_text(encoding="utf-8")) for path in _scripts())
    script = _linked(dict(own))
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


def _linked(modules: Mapping[str, str]) -> str:
    """Join the modules into one script, in which each keeps a scope of its own.

    A page that is one file has no addresses to import from. The modules may use only
    `import { … }`, `export const` and `export function`, and may not import in a cycle.
    """
    imports = {name: [m[2] for m in _IMPORT.finditer(text)] for name, text in modules.items()}
    parts = ["const modules = {};"]
    for name in TopologicalSorter(imports).static_order():
        body = _IMPORT.sub(r'const \1 = modules["\2"];', _EXPORT.sub("", modules[name]))
        exports = ", ".join(_EXPORT.findall(modules[name]))
        parts.append(f'{{\n{body}modules["{name}"] = {{ {exports} }};\n}}')
    return "\n".join(parts)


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
