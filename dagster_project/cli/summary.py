"""What `readiness run` prints: how ready, why not, what is in doubt, and what to do."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.dagster_project.cli.printing import as_table, printable
from fleet_readiness.pipelines.publish.contents import scan_published
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.contracts import last_whole_periods
from fleet_readiness.transforms.maintenance.advice import worth_doing
from fleet_readiness.transforms.periods import period_name
from fleet_readiness.transforms.problems.alerts import getting_worse
from fleet_readiness.transforms.problems.findings import located
from fleet_readiness.transforms.problems.severity import IS_SERIOUS
from fleet_readiness.transforms.report import quality
from fleet_readiness.transforms.report.fleet import (
    fleet_totals,
    longest_kind,
    machine_totals,
    timed,
)
from fleet_readiness.transforms.report.plant import latest_rows, least_available
from fleet_readiness.transforms.stops import costliest_causes

_MOST_ROWS = 5
_LONGEST_NAME = 60
_PROBLEMS_OF_A_KIND = 3


def summary(settings: Settings, has_warnings: bool) -> str:
    output = settings.output
    readiness = scan_published(output, "readiness")
    problems = _read(output, "problems")
    kind = longest_kind(settings.periods)
    machines = machine_totals(readiness, kind)
    fleet = fleet_totals(timed(readiness), scan_published(output, "blank_periods"), kind)
    figures = [
        *_fleet(fleet, machines.drop_nulls("readiness")),
        *_instants(machines.filter(pl.col("readiness").is_null())),
    ]
    place = settings.place("output")
    page = f"{place}/report.html" if "output" in settings.urls else output / "report.html"
    report = f"\nReport: {page}" if settings.report.enabled else ""
    sections = [
        *figures[:1],
        *doubts(output),
        *figures[1:],
        *_causes(scan_published(output, "causes"), kind),
        *_worsening(_read(output, "failure_trends"), settings.timezone),
        *_breaches(_read(output, "contract_availability"), _read(output, "machines"), settings),
        *_forecast(_read(output, "fleet_forecast")),
        *_plant(_read(output, "count_availability"), _read(output, "system_availability")),
        *_notes(problems, has_warnings),
        f"{_files(_read(output, 'source_files'))}Published to {place}{report}",
        *_advice(output),
    ]
    return "\n\n".join(sections)


def _read(output: Path, table: str) -> pl.DataFrame:
    return scan_published(output, table).collect()


def _count(number: float | None, noun: str) -> str:
    if number is None:
        return f"{noun}s not counted"
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def _percent(share: float | None, beside: float | None = None) -> str:
    """With enough digits that a machine which is sometimes down does not show as 100%, and
    that a share does not show as the one that it stands `beside`."""
    if share is None:
        return ""
    digits = next((d for d in range(1, 6) if round(100 * share, d - 1) < 100), 0)
    while beside and digits < 6 and 0 < abs(share - beside) < 10 ** -(digits + 2):
        digits += 1
    return f"{share:.{digits}%}"


def _interval(row: Mapping[str, Any], figure: str) -> str:
    low, high = row[f"{figure}_low"], row[f"{figure}_high"]
    return "" if low is None else f"{_percent(low)} to {_percent(high)}"


def _table(rows: Iterable[dict[str, Any]]) -> str:
    return as_table(pl.DataFrame(list(rows)))


def _fleet(fleet: Mapping[str, Any], machines: pl.DataFrame) -> Iterator[str]:
    if machines.is_empty():
        return
    counted = fleet["counted_hours"]
    yield (
        f"Fleet readiness {_percent(fleet['readiness'])}: {_count(machines.height, 'machine')}, "
        f"{counted:,.1f} counted hours, {_count(fleet['failures'], 'failure')}, "
        f"coverage {_percent(counted / (counted + fleet['unknown_hours']))}."
    )
    yield _table(
        {
            "least ready": row["machine"],
            "readiness": _percent(row["readiness"]),
            "95% interval": _interval(row, "readiness"),
            "hours": round(row["counted_hours"], 1),
            "failures": row["failures"],
        }
        for row in machines.head(_MOST_ROWS).iter_rows(named=True)
    )


def _instants(machines: pl.DataFrame) -> Iterator[str]:
    if machines.height:
        yield (
            f"{_count(float(machines['failures'].sum()), 'failure')} of "
            f"{_count(machines.height, 'machine')} whose logs do not say how long a stop lasts, "
            f"so their readiness is not known."
        )
        yield _table(
            {
                "failing most often": row["machine"],
                "failures": row["failures"],
                "MTBF hours": row["mtbf_hours"] and round(row["mtbf_hours"], 1),
            }
            for row in machines.head(_MOST_ROWS).iter_rows(named=True)
        )


def _causes(causes: pl.LazyFrame, kind: str) -> Iterator[str]:
    if (ranked := costliest_causes(causes, kind)).height:
        has_costs = ranked["cost"].count() > 0
        yield _table(
            {
                "costliest causes": (row["cause"] or "(none given)")[:_LONGEST_NAME],
                "stops": row["stops"],
                "hours": row["hours"] and round(row["hours"], 1),
                "of downtime": _percent(row["share"]),
                **({"cost": row["cost"] and round(row["cost"])} if has_costs else {}),
            }
            for row in ranked.head(_MOST_ROWS).iter_rows(named=True)
        )


def _worsening(trends: pl.DataFrame, timezone: str) -> Iterator[str]:
    if (worse := getting_worse(trends, timezone)).height:
        named = [f"{name} (since about {day})" for name, day in worse.head(_MOST_ROWS).rows()]
        more = f", and {worse.height - len(named):,} more" if worse.height > len(named) else ""
        yield printable(f"Failing more often than before: {', '.join(named)}{more}.")


def _breaches(contracts: pl.DataFrame, machines: pl.DataFrame, settings: Settings) -> Iterator[str]:
    lines = []
    for row in last_whole_periods(contracts, machines, settings.clock).iter_rows(named=True):
        when = period_name(row["period"], row["period_start"])
        figures = f"{_percent(row['availability'], row['target'])} against a target of "
        figures += f"{100 * (row['target'] or 0):g}%"
        if row["breach"]:
            lines.append(f"Contract {row['contract']!r} is in breach in {when}: {figures}.")
        elif under := row["machines_in_breach"]:
            lines.append(
                f"Contract {row['contract']!r} is met in {when}, {figures}, though not by "
                f"{_count(under, 'machine')}."
            )
    if lines:
        yield "\n".join(map(printable, lines))


def _forecast(forecast: pl.DataFrame) -> Iterator[str]:
    if (known := forecast.filter(pl.col("machines") > 0)).height:
        machines, others = known.select("machines", "machines_without_forecast").row(0)
        rest = f" ({others:,} more have no forecast)" if others else ""
        yield f"Ready now: {known['ready_now'][0]:,} of {_count(machines, 'machine')}{rest}."
        yield _table(
            {
                "in hours": row["horizon_hours"],
                "expected ready": round(row["expected_ready"], 1),
                "95% range": f"{row['ready_low']:,} to {row['ready_high']:,}",
            }
            for row in known.iter_rows(named=True)
        )


def _plant(counts: pl.DataFrame, systems: pl.DataFrame) -> Iterator[str]:
    if counts.height:
        yield _table(
            {
                "by monthly counts": row["machine"],
                "availability": _percent(row["availability"]),
                "95% interval": _interval(row, "availability"),
                "failures": row["failures"],
            }
            for row in least_available(counts.lazy(), "machine", _MOST_ROWS).to_dicts()
        )
    if systems.height:
        yield _table(
            {
                "system": row["system"],
                "availability": _percent(row["availability"]),
                "observed": _percent(row["observed_availability"]),
                "period": row["period"]
                if row["period"] == "all"
                else f"from {row['period_start']}",
            }
            for row in latest_rows(systems.lazy(), "system").collect().to_dicts()
        )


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
    listed = ", ".join(_count(count, severity) for severity, count in counts.iter_rows())
    lines = [f"The table problems has {listed}."]
    for _, alike in problems.filter(~IS_SERIOUS).group_by("kind", maintain_order=True):
        for row in alike["file", "row", "message"].head(_PROBLEMS_OF_A_KIND).iter_rows():
            lines.append(printable(f"- {located(*row)}"))
        if (more := alike.height - _PROBLEMS_OF_A_KIND) > 0:
            lines.append(f"  … and {more:,} more of the kind {alike['kind'][0]}.")
    yield "\n".join(lines)


def _advice(output: Path) -> Iterator[str]:
    if sentences := worth_doing(lambda table: _read(output, table)):
        yield "\n".join(["Most worth doing:", *(printable(f"- {each}") for each in sentences)])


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
