"""The ways in which a group of files can be read, the likeliest first."""

from collections.abc import Iterator

import polars as pl

from fleet_readiness.pipelines.init import labels, states
from fleet_readiness.pipelines.init.columns import MOST, LogColumn, named_for
from fleet_readiness.pipelines.init.durations import propose_duration
from fleet_readiness.pipelines.init.machines import propose_machine, propose_named_machine
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.samples import propose_samples
from fleet_readiness.pipelines.init.survey import Group
from fleet_readiness.pipelines.init.times import propose_date_outside, propose_times
from fleet_readiness.pipelines.init.wide import columns_of_machines, columns_of_totals
from fleet_readiness.pipelines.init.words import suggests
from fleet_readiness.pipelines.queries import identifier, literal
from fleet_readiness.pipelines.readers import is_log_in_folder, reader_by_suffix
from fleet_readiness.transforms.parsing.durations import UNITS
from fleet_readiness.transforms.parsing.spellings import DAY, MINUTE

_OPEN_ROWS = {
    "a failure of unknown length": "instant",
    "still going on": "ongoing",
    "no stop": "ignored",
    "ended by the next row": "until_next",
}


def readings(group: Group, encoding: str | None) -> Iterator[Proposal]:
    """At least one, though it may have open questions."""
    base = _base(group, encoding)
    if group.reader.defaults:
        yield base.as_shape("a log in its maker's format")
        return
    propose_times(base)
    propose_named_machine(base)
    yield from columns_of_totals(base)
    yield from columns_of_machines(base)
    propose_duration(base)
    if "duration" in base.keys and "start" not in base.keys:
        propose_date_outside(base)
    elif "start" not in base.keys:
        base.ask(
            "start",
            "No column of times was found. Name the one at which a row begins, as start.",
            {},
        )
    has_lengths = "end" in base.keys or "duration" in base.keys
    for proposal in _with_lengths(base) if has_lengths else _without_lengths(base):
        is_of_states = proposal.shape in ("changes of state", "intervals in a state")
        propose_machine(proposal, has_one_state=is_of_states and "where" not in proposal.keys)
        if proposal.shape == "changes of state" and "where" not in proposal.keys:
            propose_samples(proposal, proposal.roles["state"].cells)
        yield proposal


def _base(group: Group, encoding: str | None) -> Proposal:
    columns = [LogColumn(cells.name, cells, cells.name, (cells.name,)) for cells in group.cells]
    base = Proposal(group, columns, keys={"path": group.pattern})
    if encoding:
        base.keys["encoding"] = encoding
    needs_name = group.reader.defaults or not is_log_in_folder(f"log{group.reader.suffixes[0]}")
    if needs_name and reader_by_suffix(group.pattern) is not group.reader:
        base.keys["format"] = group.reader.name
    if group.cells.columns == [f"column{n + 1}" for n in range(group.cells.width)]:
        base.guess("columns", group.cells.columns, "there is no header; rename them at will")
    return base


def _with_lengths(base: Proposal) -> Iterator[Proposal]:
    start = base.roles.get("start")
    if start and start.is_date and "end" not in base.keys:
        base.roles["date"], base.keys["date"] = start, base.keys["start"]
        if "start" in base.questions:
            base.questions["date"] = base.questions["start"]
        base.drop("start")
    outages = base.as_shape("a list of outages")
    state = states.state_of_any_time(base)
    states.propose_stops(outages, state)
    _ask_of_open_rows(outages)
    if not state:
        yield outages
        return
    whole = _of_states(base, state, "intervals in a state")
    if "start" not in base.keys and _has_each_state_once(base, state):
        whole.shape = "hours by state and day"
        whole.guess("totals", True, "each state stands once a day, so the rows have no order")
    ready = state.share(lambda label: whole.classes[label] == "ready")
    names = [state.name, *(column.name for key, column in base.roles.items() if key != "machine")]
    speaks_of_stops = labels.are_flags(state.counts) or any(
        suggests("stops", name) for name in names
    )
    pauses = _pauses(base)
    touch, overlap = ((pauses.abs() <= MINUTE).sum(), (pauses < -MINUTE).sum())
    is_whole = touch > pauses.len() / 2 or (ready > 0.3 and not speaks_of_stops)
    is_whole &= overlap <= 0.2 * pauses.len()
    yield from (whole, outages) if is_whole else (outages, whole)


def _without_lengths(base: Proposal) -> Iterator[Proposal]:
    if item := states.item_of_states(base):
        items, values, name = item
        changes = base.as_shape("changes of state")
        changes.take("state", values, "the values of one item look like states")
        changes.guess("where", f"{identifier(items.name)} = {literal(name)}", "that item")
        changes.roles["where"] = items
        yield changes
    yield from _pairs(base)
    state = states.state_of_any_time(base)
    instants = base.as_shape("a list of failures with no length", instants=True)
    states.propose_stops(instants, state)
    if state and (state.share_in("ready") or state.share_in("failed", "stopped") < MOST):
        yield _of_states(base, state, "changes of state")
    yield instants


def _of_states(base: Proposal, state: LogColumn, shape: str) -> Proposal:
    proposal = base.as_shape(shape)
    states.take_state(proposal, state)
    states.propose_cause(proposal, surest_only=True)
    return proposal


def _pairs(base: Proposal) -> Iterator[Proposal]:
    """On and off are an alarm's only if some column says which alarm."""
    for column in states.candidates(base):
        if not (classes := labels.as_pairs(column.counts)):
            continue
        pairs = base.as_shape("alarms that are raised and cleared", gaps=states.UP)
        pairs.take("state", column)
        pairs.classes |= {**classes, states.UP: "ready"}
        tracks = named_for("cause", (c for c in pairs.unused if c.is_naming and c.filled > MOST))
        tracks = [
            c for c in tracks if not labels.are_flags(c.counts) and _both_ways(c, column, classes)
        ]
        if tracks and (not labels.are_flags(column.counts) or suggests("state", column.name)):
            pairs.take("track", tracks[0], "each of these is raised and cleared by itself")
            pairs.take("cause", tracks[0])
            yield pairs


def _both_ways(track: LogColumn, state: LogColumn, classes: dict[str, str]) -> bool:
    rows = pl.DataFrame(
        {"track": track.cells, "class": state.cells.replace_strict(classes, default=None)}
    )
    tracks = rows.drop_nulls().unique()["track"]
    return tracks.is_duplicated().sum() > tracks.len() / 2


def _has_each_state_once(base: Proposal, state: LogColumn) -> bool:
    sheet = [base.roles[key].cells.alias(key) for key in ("machine", "date") if key in base.roles]
    rows = pl.DataFrame([*sheet, state.cells.alias("state")])
    return "date" in base.roles and rows.n_unique() > 0.95 * rows.height


def _pauses(base: Proposal) -> pl.Series:
    """For each row, the time from the end of its machine's row before."""
    start, end, duration = (base.roles.get(key) for key in ("start", "end", "duration"))
    if start and end:
        ends = end.wall
    elif start and duration and duration.lengths is not None:
        lengths = duration.lengths["number"] * UNITS.get(str(base.keys.get("duration_unit")), 0)
        ends = start.wall + lengths.fill_null(duration.lengths["microseconds"]).cast(
            pl.Int64, strict=False
        )
    else:
        return pl.Series(dtype=pl.Int64)
    machine = base.roles["machine"].cells if "machine" in base.roles else pl.lit("")
    rows = pl.DataFrame({"start": start.wall, "end": ends}).with_columns(machine=machine)
    rows = rows if start.is_of_day else rows.drop_nulls("start").sort("start", "end")
    pauses = rows.select((pl.col("start") - pl.col("end").shift()).over("machine")).to_series()
    pauses = pauses.drop_nulls()
    return pauses % DAY if start.is_of_day or (end and end.is_of_day) else pauses


def _ask_of_open_rows(proposal: Proposal) -> None:
    roles = proposal.roles
    given = [roles[key].text.is_not_null() for key in ("end", "duration") if key in roles]
    if "start" not in roles or not given:
        return
    start = roles["start"].wall
    is_open = start.is_not_null() & ~(given[0] | given[-1])
    if count := int(is_open.sum()):
        are_latest = start.filter(is_open).min() >= start.quantile(0.9)  # type: ignore[operator]
        likely = "ignored" if count > len(start) / 2 else "ongoing" if are_latest else "instant"
        choices = dict(sorted(_OPEN_ROWS.items(), key=lambda each: each[1] != likely))
        proposal.ask(
            "open_rows",
            f"What is a row with no end? There are {count:,} of {len(start):,}.",
            choices,
        )
