"""What `readiness run` prints: how ready, why not, what is in doubt, and what to do."""

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path

import polars as pl

from fleet_readiness.dagster_project.cli.printing import as_table, printable
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.engine.display import Lines
from fleet_readiness.pipelines.publish.contents import scan_published
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.maintenance.advice import worth_doing
from fleet_readiness.transforms.problems.findings import located
from fleet_readiness.transforms.problems.severity import IS_SERIOUS
from fleet_readiness.transforms.report import quality
from fleet_readiness.transforms.report.words import count

_PROBLEMS_OF_A_KIND = 3


def summary(settings: Settings, has_warnings: bool) -> str:
    """The analyses' own lines, of which the first is the headline, within an account of the run."""
    output, place = settings.output, settings.place("output")
    scan = partial(scan_published, output)
    headline, *figures = (
        _paragraphs(each.of(scan, settings)) for each in REGISTRY.displays if not each.sheet
    )
    page = f"{place}/report.html" if "output" in settings.urls else output / "report.html"
    report = f"\nReport: {page}" if settings.report.enabled else ""
    sections = [
        *headline,
        *doubts(output),
        *(paragraph for own in figures for paragraph in own),
        *_notes(scan("problems").collect(), has_warnings),
        f"{_files(scan('source_files').collect())}Published to {place}{report}",
        *_advice(output),
    ]
    return "\n\n".join(sections)


def _paragraphs(lines: Lines) -> Iterator[str]:
    for is_text, run in groupby(lines, lambda each: isinstance(each, str)):
        if is_text:
            yield "\n".join(printable(str(line)) for line in run)
        else:
            yield from (as_table(pl.DataFrame(rows)) for rows in run if len(rows))


def doubts(output: Path) -> Iterator[str]:
    """A line for each kind of error or caution."""
    lines = []
    tables = (scan_published(output, name) for name in ("problems", "source_files"))
    for row in quality.doubts(*tables).iter_rows(named=True):
        more = f"; and {row['of'] - 1:,} more" if row["of"] > 1 else ""
        message = located(row["file"], row["row"], row["message"])
        lines.append(printable(f"{row['severity'].title()}: {message} ({row['kind']}{more})"))
    if lines:
        yield "\n".join(lines)


def _notes(problems: pl.DataFrame, has_warnings: bool) -> Iterator[str]:
    if problems.is_empty():
        yield from [] if has_warnings else ["No problems."]
        return
    counts = problems["severity"].value_counts().sort(pl.col("severity") != "error", "severity")
    listed = ", ".join(count(many, severity) for severity, many in counts.iter_rows())
    lines = [f"The table problems has {listed}."]
    for _, alike in problems.filter(~IS_SERIOUS).group_by("kind", maintain_order=True):
        for row in alike["file", "row", "message"].head(_PROBLEMS_OF_A_KIND).iter_rows():
            lines.append(printable(f"- {located(*row)}"))
        if (more := alike.height - _PROBLEMS_OF_A_KIND) > 0:
            lines.append(f"  … and {more:,} more of the kind {alike['kind'][0]}.")
    yield "\n".join(lines)


def _advice(output: Path) -> Iterator[str]:
    if sentences := worth_doing(lambda table: scan_published(output, table)):
        yield "\n".join(["Most worth doing:", *(printable(f"- {each}") for each in sentences)])


def _files(files: pl.DataFrame) -> str:
    if files.is_empty():
        return ""
    fates = ("used", "filtered", "dropped", "rejected")
    counts = {fate: files[f"rows_{fate}"].sum() for fate in fates}
    accounted = (
        ", ".join(f"{rows:,} {fate}" for fate, rows in counts.items() if rows) or "none used"
    )
    rows = count(float(files["rows_read"].sum()), "row")
    return f"{rows} in {count(files.height, 'file')}: {accounted}.\n"
