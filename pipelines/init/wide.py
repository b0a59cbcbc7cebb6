"""Wide tables: a column for each machine, or for each state's hours."""

import re
from collections import defaultdict
from collections.abc import Iterator

from fleet_readiness.pipelines.init import labels, states
from fleet_readiness.pipelines.init.columns import LogColumn
from fleet_readiness.pipelines.init.durations import is_duration_name, propose_unit, unit_of
from fleet_readiness.pipelines.init.machines import propose_machine
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.samples import propose_samples
from fleet_readiness.pipelines.init.words import plain, suggests
from fleet_readiness.pipelines.queries import identifier
from fleet_readiness.transforms.parsing.durations import UNITS
from fleet_readiness.transforms.parsing.spellings import DAY

_MOST_CODES = 8


def columns_of_machines(base: Proposal) -> Iterator[Proposal]:
    """Several columns of the same few labels, and none that names a machine."""
    if "start" not in base.keys or "machine" in base.keys:
        return
    few = [c for c in base.unused if c.is_naming and len(c.counts) <= _MOST_CODES]
    worded = [column for column in few if column.share(column.classes.get) > 0.5]
    by_stem = defaultdict(list)
    for column in (c for c in few if labels.are_flags(c.counts)):
        by_stem[plain(column.name)].append(column)
    flags = max(by_stem.values(), key=len, default=[])
    codes = {label for column in few for label in column.counts}
    alike = few if len(few) == len(base.unused) and len(codes) <= _MOST_CODES else []
    for columns in (worded, flags, alike):
        if columns[1:] and set.intersection(*(set(column.counts) for column in columns)):
            wide = _unpivoting(
                base, columns, "a column for each machine", machine="column", state="value"
            )
            wide.classes = {
                label: kind for column in columns for label, kind in column.classes.items()
            }
            if "end" not in wide.keys:
                propose_samples(wide, columns[0].cells)
                wide.shape = "a column for each machine"
            yield wide
            return


def columns_of_totals(base: Proposal) -> Iterator[Proposal]:
    """A row for each machine and day, with the hours of some states."""
    start, end = base.roles.get("start"), base.roles.get("end")
    if not (start and start.is_date) or (end and not end.is_date):
        return
    lengths = [c for c in base.unused if c.lengths is not None and is_duration_name(c.name)]
    lengths = [
        c
        for c in lengths
        if not re.search(r"\b(total|sum|gesamt)", plain(c.name)) or labels.class_of(c.name)
    ]
    classes = {column.name: labels.class_of(column.name) for column in lengths}
    units = {unit_of(column) for column in lengths}
    if not lengths or len(units) > 1 or not _has_one_row_a_day(base):
        return
    if lengths[1:] and sum(map(bool, classes.values())) > 1:
        totals = _unpivoting(
            base, lengths, "hours by state and day", state="column", duration="value"
        )
        totals.classes = dict(classes)
    elif not lengths[1:] and (
        classes[lengths[0].name] == "ready" or lengths[0].share_like(r"0([.,]0*)?") > 0.2
    ):
        totals = base.as_shape("hours by state and day")
        totals.take("duration", lengths[0])
    else:
        return
    totals.keys["totals"] = True
    propose_unit(totals, lengths[0])
    _propose_rest(totals, lengths)
    whole = (c for c in totals.unused if c.is_numeric and not c.is_measure)
    if counts := [c for c in whole if suggests("count", c.name) and suggests("stops", c.name)]:
        totals.choose("failures", counts, "Which column counts the failures?")
    propose_machine(totals, has_one_state=True)
    yield totals


def _unpivoting(base: Proposal, columns: list[LogColumn], shape: str, **keys: object) -> Proposal:
    wide = base.as_shape(shape, unpivot=[column.name for column in columns], **keys)
    wide.roles |= {f"unpivot {number}": column for number, column in enumerate(columns)}
    return wide


def _has_one_row_a_day(base: Proposal) -> bool:
    if "machine" not in base.roles:
        return True
    days = base.roles["machine"].cells + " " + base.roles["start"].cells
    return days.drop_nulls().n_unique() > 0.95 * days.count()


def _propose_rest(totals: Proposal, lengths: list[LogColumn]) -> None:
    """What the time is that no column gives."""
    has_ready = any(labels.class_of(column.name) == "ready" for column in lengths)
    if not has_ready:
        totals.guess("gaps", states.UP, "the machines ran for the rest")
        totals.classes[states.UP] = "ready"
    if lengths[1:]:
        return
    totals.keys["state"] = {"value": states.UP if has_ready else states.DOWN}
    size = UNITS.get(str(totals.keys.get("duration_unit")))
    if has_ready and size and "end" not in totals.keys and "duration_unit" not in totals.questions:
        # Unlike gaps, this leaves the days without a row unknown.
        given = f"replace({identifier(lengths[0].name)}, ',', '.')::DOUBLE"
        totals.keys["where"] = f"{identifier(lengths[0].name)} IS NOT NULL"
        totals.rest = {
            "name": f"{totals.group.pattern} (rest of the day)",
            "state": {"value": states.STOPPED},
            "duration": {"sql": f"greatest({DAY // size} - {given}, 0)"},
        }
