"""Read the files with the proposed keys, as a run would, to learn their labels and their faults."""

from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.project import ingest
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.queries import query
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE, Settings
from fleet_readiness.pipelines.settings.section import validate
from fleet_readiness.pipelines.warehouse import open_warehouse
from fleet_readiness.transforms.problems.findings import located

_PROBLEMS_SHOWN = 3


@dataclass
class Trial:
    hours: dict[str, float] = field(default_factory=dict)
    rows: int = 0
    machines: int = 0
    problems: list[str] = field(default_factory=list)


def try_out(proposal: Proposal, folder: Path, register: str | None) -> Trial:
    """Where the files cannot be read yet, the labels are those of the sample, without hours."""
    trial = Trial()
    if not proposal.missing.keys() - {"state"}:
        with TemporaryDirectory() as scratch:
            # Until the state is known, a stand-in for it still lets the rest be tried.
            source = {"state": {"value": "Down"}} if proposal.missing else {}
            table = {"warehouse": scratch, "machines": register, "states": {"ready": ["Up"]}}
            try:
                whole = {**table, "sources": [source | proposal.keys]}
                trial = _read(validate(Settings, whole, folder / SETTINGS_FILE))
            except ReadinessError as error:
                return Trial(problems=[str(error)])
    if "state" in proposal.missing:
        trial.hours = {}
    elif not trial.hours and "where" not in proposal.keys and "state" in proposal.keys:
        labels = proposal.group.cells[str(proposal.keys["state"])]
        trial.hours = dict.fromkeys(labels.drop_nulls().unique(maintain_order=True), 0)
    if any("Set day_first" in problem for problem in trial.problems):
        advice = "say whether 03/04/2025 is 3 April (true) or 4 March (false)"
        proposal.ask("day_first", advice, "day_first = true")
    return trial


def _read(settings: Settings) -> Trial:
    with open_warehouse(settings.warehouse) as connection:
        ingested = ingest(settings, connection)
        hours = dict(connection.sql(query("ingest/label_hours")).fetchall())
        counts = "SELECT count(*), count(DISTINCT machine) FROM raw_events"
        rows, machines = connection.sql(counts).fetchall()[0]
    problems = []
    for (kind,), own in ingested.problems.group_by("kind", maintain_order=True):
        for file, row, _, message in own.head(_PROBLEMS_SHOWN).iter_rows():
            problems.append(located(file, row, message))
        if own.height > _PROBLEMS_SHOWN:
            problems.append(f"There are {own.height - _PROBLEMS_SHOWN:,} more of the kind {kind}.")
    return Trial(hours, rows, machines, problems)
