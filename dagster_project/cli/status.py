"""How a run that has published went, for a program: its exit code, and one JSON object."""

from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.dagster_project.outputs import Outcome
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.publish.contents import scan_published
from fleet_readiness.pipelines.publish.shrinking import ShrinkError
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.groups import IS_FLEET
from fleet_readiness.transforms.problems.kinds import Kind

_FIGURES = (
    *("observed_readiness", "machines", "counted_hours"),
    *("failures", "failure_machines", "mtbf_hours"),
)


def unreadable_files(output: Path) -> int:
    return scan_published(output, "problems").filter(kind=Kind.UNREADABLE_FILE).collect().height


def fails_run(settings: Settings, postgres_error: ReadinessError) -> bool:
    is_required = bool(settings.postgres and settings.postgres.required)
    return is_required or isinstance(postgres_error, ShrinkError)


def exit_code(settings: Settings, outcome: Outcome, fail_on: str | None) -> int:
    if (error := outcome.postgres_error) and fails_run(settings, error):
        return error.exit_code
    severities = scan_published(settings.output, "problems").collect()["severity"]
    is_severe = bool(fail_on) and severities.is_in(["error", fail_on]).any()
    return int(bool(unreadable_files(settings.output) or is_severe))


def as_object(settings: Settings, outcome: Outcome, exit_code: int) -> dict[str, Any]:
    def table(name: str) -> pl.LazyFrame:
        return scan_published(settings.output, name)

    files = table("source_files").collect()
    rows = table("group_readiness").filter(IS_FLEET, period="all").collect().to_dicts()
    fleet = rows[0] if rows else {"machines": 0, "counted_hours": 0.0, "failure_machines": 0}
    severities = table("problems").collect()["severity"].to_list()
    destinations: dict[str, dict[str, Any]] = {
        "output": {"status": "published", "path": settings.place("output")}
    }
    if settings.postgres:
        error = outcome.postgres_error
        failure = "refused" if isinstance(error, ShrinkError) else "failed"
        destinations["postgres"] = {
            "status": failure if error else "published",
            "error": error and str(error),
        }
    return {
        "status": "partial" if exit_code or outcome.postgres_error else "ok",
        "exit_code": exit_code,
        "fleet_readiness": fleet.get("readiness"),
        **{name: fleet.get(name) for name in _FIGURES},
        "files": files.height,
        **{name: files[name].sum() for name in files.columns if name.startswith("rows_")},
        "problems": {name: severities.count(name) for name in ("error", "caution", "note")},
        "warnings": outcome.notes,
        "destinations": destinations,
    }
