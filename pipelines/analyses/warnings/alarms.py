"""The warnings, each named for what is true while it is quiet."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from fleet_readiness.pipelines.analyses.problems import PROBLEMS
from fleet_readiness.pipelines.analyses.warnings.stages import WarningSettings
from fleet_readiness.pipelines.engine.store import Store
from fleet_readiness.pipelines.ingest.tables import MACHINES
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.problems.findings import located
from fleet_readiness.transforms.problems.kinds import Kind


@dataclass(frozen=True)
class Alarm:
    """`findings` takes the tables and the time now, and says what is amiss."""

    name: str
    claim: str
    findings: Callable[[Store, dt.datetime], list[str]]


def alarms_of(settings: Settings) -> list[Alarm]:
    """Those that the settings leave on."""
    limits = WarningSettings.of(settings).warnings
    is_on = {
        Alarm(
            "no_input_is_lost",
            "No problem is an error.",
            _where(pl.col("severity") == "error"),
        ): True,
        Alarm(
            "no_figure_is_in_doubt",
            "No problem is a caution, but for those that are marked as known.",
            _where(pl.col("severity") == "caution"),
        ): True,
        Alarm(
            "files_are_readable",
            "Every source has files, and each can be read.",
            _problems(Kind.UNREADABLE_FILE, Kind.NO_FILES),
        ): True,
        Alarm(
            "labels_have_a_class",
            "Every label in the logs is listed in [states] or [aliases].",
            _problems(Kind.UNLISTED_LABEL),
        ): True,
        Alarm(
            "few_rows_are_rejected",
            "No file loses more of its rows than warnings.max_rejected_share.",
            _problems(Kind.MANY_REJECTED_ROWS),
        ): limits.max_rejected_share < 1,
        Alarm(
            "no_machine_is_silent",
            "Each machine in service has a row within warnings.silent_hours of the fleet's last.",
            _problems(Kind.SILENT_MACHINE),
        ): limits.silent_hours > 0,
        Alarm(
            "coverage_is_high_enough",
            "In the latest period, each machine's coverage reaches warnings.min_coverage.",
            _problems(Kind.LOW_COVERAGE),
        ): limits.min_coverage > 0,
        Alarm(
            "readiness_is_high_enough",
            "In the latest period, each machine's readiness reaches warnings.min_readiness.",
            _problems(Kind.LOW_READINESS),
        ): limits.min_readiness > 0,
        Alarm(
            "no_machine_is_getting_worse",
            "No machine's failures come more often than they did.",
            _problems(Kind.GETTING_WORSE),
        ): limits.getting_worse,
        Alarm(
            "logs_are_fresh",
            "The newest row is no older than warnings.max_age_hours, by the wall clock.",
            stale_logs,
        ): limits.max_age_hours > 0,
    }
    return [alarm for alarm, on in is_on.items() if on]


def stale_logs(store: Store, now: dt.datetime) -> list[str]:
    """Never a row of `problems`: the same input must give the same tables on any day."""
    if not (limit := WarningSettings.of(store.settings).warnings.max_age_hours):
        return []
    newest = store.scan(MACHINES).select(pl.col("last_row_at").max()).collect().item()
    if newest is None or (hours := (now - newest) / dt.timedelta(hours=1)) <= limit:
        return []
    return [
        f"The newest row, of {newest:%Y-%m-%d %H:%M} UTC, is {hours:,.0f} hours old, more than "
        f"warnings.max_age_hours = {limit:g}. See that new logs arrive."
    ]


def future_windows(store: Store, now: dt.datetime) -> list[str]:
    """Like `stale_logs`, this goes by the wall clock and so is in no table."""
    end = store.scan(MACHINES).select(pl.col("window_end").max()).collect().item()
    if end is None or end <= now + dt.timedelta(days=1):
        return []
    return [
        f"A source's window runs to {end:%Y-%m-%d}, so time that has not yet come is counted or "
        "taken as unknown. Check its until, and look for a mistyped year in its rows."
    ]


def _problems(*kinds: Kind) -> Callable[[Store, dt.datetime], list[str]]:
    return _where(pl.col("kind").is_in(kinds))


def _where(condition: pl.Expr) -> Callable[[Store, dt.datetime], list[str]]:
    def findings(store: Store, now: dt.datetime) -> list[str]:
        rows = store.scan(PROBLEMS).filter(condition).select("file", "row", "message").collect()
        return [located(*row) for row in rows.iter_rows()]

    return findings
