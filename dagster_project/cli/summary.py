"""What `readiness run` prints: the fleet's readiness, its worst machines and the problems."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from dagster_project.cli.printing import as_table, printable

_WORST_MACHINES = 5
_PROBLEMS_OF_A_KIND = 3


def summary(output: Path) -> str:
    sections = [
        *_fleet(_read(output, "readiness")),
        *_problems(_read(output, "problems")),
        f"{_files(_read(output, 'source_files'))}Published to {output}",
    ]
    return "\n\n".join(sections)


def unreadable_files(output: Path) -> int:
    return _read(output, "problems").filter(kind="unreadable_file").height


def _read(output: Path, table: str) -> pl.DataFrame:
    return pl.read_parquet(output / f"{table}.parquet", glob=False, hive_partitioning=False)


def _count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def _percent(share: float) -> str:
    """With enough digits that a fleet which is sometimes down never shows as 100%."""
    digits = next((d for d in (1, 2, 3) if round(100 * share, d - 1) < 100), 4 if share < 1 else 0)
    return f"{share:.{digits}%}"


def _fleet(readiness: pl.DataFrame) -> Iterator[str]:
    if readiness.is_empty():
        return
    # Every kind of period holds all the hours; `all` also has an interval for each machine.
    rows = readiness.filter(period=readiness["period"].min())
    hours = pl.col("counted_hours")
    machines = rows.group_by("machine").agg(
        pl.col("counted_hours", "ready_hours", "unknown_hours", "failures").sum(),
        readiness=(pl.col("readiness") * hours).sum() / hours.sum(),
        low=pl.when(pl.len() == 1).then(pl.col("readiness_low").first()),
        high=pl.when(pl.len() == 1).then(pl.col("readiness_high").first()),
    )
    total = machines.select(pl.col("counted_hours", "unknown_hours", "failures").sum())
    counted, unknown, failures = total.row(0)
    fleet = (machines["readiness"] * machines["counted_hours"]).sum() / counted
    yield (
        f"Fleet readiness {_percent(fleet)}: {_count(machines.height, 'machine')}, "
        f"{counted:,.1f} counted hours, {_count(failures, 'failure')}, "
        f"coverage {_percent(counted / (counted + unknown))}."
    )
    worst = machines.sort("readiness", "machine").head(_WORST_MACHINES)
    yield as_table(
        pl.DataFrame(
            {
                "least ready": row["machine"],
                "readiness": _percent(row["readiness"]),
                "95% interval": row["low"] and f"{_percent(row['low'])} to {_percent(row['high'])}",
                "hours": round(row["counted_hours"], 1),
                "failures": row["failures"],
            }
            for row in worst.iter_rows(named=True)
        )
    )


def _problems(problems: pl.DataFrame) -> Iterator[str]:
    if problems.is_empty():
        yield "No problems."
        return
    lines = [f"{_count(problems.height, 'problem')} (all are in the table problems):"]
    for _, alike in problems.group_by("kind", maintain_order=True):
        for file, row, _, message in alike.head(_PROBLEMS_OF_A_KIND).iter_rows():
            place = f"{file}{f', row {row}' if row else ''}: " if file else ""
            lines.append(printable(f"- {place}{message}"))
        if (more := alike.height - _PROBLEMS_OF_A_KIND) > 0:
            lines.append(f"  … and {more:,} more of the kind {alike['kind'][0]}.")
    yield "\n".join(lines)


def _files(files: pl.DataFrame) -> str:
    if files.is_empty():
        return ""
    fates = ("used", "filtered", "dropped", "rejected")
    counts = {fate: files[f"rows_{fate}"].sum() for fate in fates}
    accounted = (
        ", ".join(f"{rows:,} {fate}" for fate, rows in counts.items() if rows) or "none used"
    )
    rows = _count(float(files["rows_read"].sum()), "row")
    return f"{rows} in {_count(files.height, 'file')}: {accounted}.\n"
