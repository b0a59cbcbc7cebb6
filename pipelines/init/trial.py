"""Run a proposal on a sample of its files, and judge what comes out."""

import datetime as dt
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.reading.unpack import unpacked
from fleet_readiness.pipelines.init.excerpt import WHOLE_BYTES, copy_beginning
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.survey import Group
from fleet_readiness.pipelines.refresh import Refresh, refreshing
from fleet_readiness.pipelines.settings.section import validate_in
from fleet_readiness.transforms.problems.findings import located
from fleet_readiness.transforms.problems.kinds import Kind

_MOST_FILES = 60
_PROBLEMS_SHOWN = 2


@dataclass
class Trial:
    """`labels` has each label's rows, and `lost_share` is that of the rows which cannot be read."""

    rows: int = 0
    lost_share: float = 1
    machines: int = 0
    span: tuple[dt.datetime, dt.datetime] | None = None
    labels: dict[str, int] = field(default_factory=dict)
    readiness: float | None = None
    failures: int | None = None
    worst_cause: str | None = None
    problems: list[str] = field(default_factory=list)
    lacks_day_order: bool = False
    rejects_first_row: bool = False


def copy_sample(group: Group, encoding: str | None, folder: Path) -> bool:
    """The first files, each under its folder's name. Returns whether they are all, and whole."""
    room, is_whole = 2 * WHOLE_BYTES, True
    for number, path in enumerate(sorted(group.paths)):
        if room <= 0 or number == _MOST_FILES:
            return False
        with (
            TemporaryDirectory() as scratch,
            closing(unpacked(path, str(path), Path(scratch), 2 * WHOLE_BYTES)) as members,
        ):
            try:
                for file, name in members:
                    copy = folder.joinpath(str(number), *Path(name.replace("..", "_")).parts[-2:])
                    is_whole &= copy_beginning(file, group.reader, encoding, copy)
                    if (room := room - max(copy.stat().st_size, 2**14)) <= 0:
                        return False
            except ReadinessError:
                continue
    return is_whole


def try_out(proposal: Proposal, sample: Path, classes: Mapping[str, str | None]) -> Trial:
    states: dict[str, list[str]] = {"ready": []}
    for label, state_class in classes.items():
        states.setdefault(state_class or "unknown", []).append(label)
    states["ready"] = states["ready"] or ["(none yet)"]
    sources = [
        keys | {"path": "**/*", "format": proposal.group.reader.name} for keys in proposal.sources
    ]
    with TemporaryDirectory() as scratch:
        table = {"warehouse": scratch, "periods": ["all"], "states": states, "sources": sources}
        try:
            with refreshing(validate_in(sample, REGISTRY.settings, table)) as refresh:
                return _outcome(refresh)
        except ReadinessError as error:
            return Trial(problems=[str(error)])


def _outcome(refresh: Refresh) -> Trial:
    def table(name: str) -> pl.LazyFrame:
        return refresh.scan(REGISTRY.tables[name])

    events, files = table("raw_events"), table("ingested_files").collect()
    labels = events.group_by("label").len().sort("len", "label", descending=[True, False])
    times = events.select(pl.col("started_at").min(), last=pl.col("started_at").max()).collect()
    rows, rejected = (int(files[name].sum()) for name in ("rows_read", "rows_rejected"))
    readiness = table("readiness").collect()
    timed = readiness.drop_nulls("observed_readiness")
    share_ready = pl.col("ready_hours").sum() / pl.col("counted_hours").sum()
    causes = (
        table("causes").drop_nulls("cause").group_by("cause").agg(pl.col("hours", "stops").sum())
    )
    worst = causes.sort("hours", "stops", "cause", descending=[True, True, False]).head(1).collect()
    problems = table("ingest_problems").collect().unique(maintain_order=True)
    unreadable = files.filter(status="unreadable").height / files.height
    return Trial(
        rows=rows,
        lost_share=unreadable + (1 - unreadable) * rejected / max(rows, 1),
        machines=table("machines").collect().height,
        span=times.row(0) if times["last"][0] else None,
        labels=dict(labels.collect().iter_rows()),
        readiness=timed.select(share_ready).item() if timed.height else None,
        failures=int(readiness["failures"].sum()),
        worst_cause=worst["cause"][0] if worst.height else None,
        problems=_problems(problems),
        lacks_day_order=files["lacks_day_order"].any(),
        rejects_first_row=not problems.filter(kind=Kind.REJECTED_ROW, row=1).is_empty(),
    )


def _problems(problems: pl.DataFrame) -> list[str]:
    lines = []
    for (kind,), own in problems.group_by("kind", maintain_order=True):
        for file, row, message in own["file", "row", "message"].head(_PROBLEMS_SHOWN).iter_rows():
            lines.append(located(file and file.rpartition("/")[2], row, message))
        if own.height > _PROBLEMS_SHOWN:
            lines.append(f"There are {own.height - _PROBLEMS_SHOWN:,} more of the kind {kind}.")
    return lines
