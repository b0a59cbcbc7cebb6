"""Guess which column holds the state, and which the cause and the cost."""

import polars as pl

from fleet_readiness.pipelines.init import labels
from fleet_readiness.pipelines.init.columns import MOST, MOST_LABELS, LogColumn, named_for, surest
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.words import rank, suggests
from fleet_readiness.pipelines.queries import identifier, literal
from fleet_readiness.transforms.parsing.money import parse_money

UP, DOWN, STOPPED = "Up", "Down", "Stopped"
_MOST_TYPES = 30


def candidates(proposal: Proposal) -> list[LogColumn]:
    """The columns of few labels, but for those that say how far the paperwork has come."""
    few = [c for c in proposal.unused if c.is_naming and len(c.counts) <= MOST_LABELS]
    return [
        c for c in few if c.filled > 0.5 and not c.is_prose and c.share(labels.is_progress) < MOST
    ]


def state_of_any_time(proposal: Proposal) -> LogColumn | None:
    """The column that says what a machine was doing, also when all was well."""
    own = candidates(proposal)
    worded = [c for c in own if c.share_in("ready") and c.share(c.classes.get) > 0.3]
    named = [c for c in named_for("state", own) if not suggests("cause", c.name)]
    by_words = sorted(
        worded, key=lambda c: (c not in named, c.share(c.classes.get) < 0.5, len(c.counts))
    )
    flags = [c for c in own if len(c.counts) > 1 and _flag_classes(c)]
    return next(
        iter([*by_words, *(c for c in named if rank("state", c.name) == 0), *flags, *named]), None
    )


def take_state(proposal: Proposal, column: LogColumn) -> None:
    is_plain = rank("state", column.name) == 0
    proposal.take("state", column, "" if is_plain else "by its name or its values")
    rivals = [c for c in surest("state", candidates(proposal)) if rank("state", c.name) == 0]
    rivals = [c for c in rivals if not suggests("start", c.name)]  # As "Status time" is.
    if rivals and is_plain and not column.share_in("ready"):
        proposal.choose("state", [column, *rivals], "Which column holds the state?")
    proposal.classes |= column.classes | _flag_classes(column)


def _flag_classes(column: LogColumn) -> dict[str, str | None]:
    """Under "Failure", yes is failed and no is ready. Under "Running", yes is ready."""
    if not labels.are_flags(column.counts) or not (kind := labels.class_of(column.name)):
        return {}
    yes, no = (
        ("ready", None) if kind == "ready" else ("failed" if kind == "failed" else None, "ready")
    )
    return {label: yes if labels.is_yes(label) else no for label in column.counts}


def propose_stops(proposal: Proposal, state: LogColumn | None) -> None:
    """Every row is a stop, unless a column of yes and no says which are. Some may say what kind.

    `state` is what `state_of_any_time` has found.
    """
    proposal.guess("gaps", UP, "the machines ran between the rows")
    proposal.classes[UP] = "ready"
    _leave_out_cancelled(proposal)
    propose_cause(proposal)
    own = [c for c in candidates(proposal) if len(c.counts) <= _MOST_TYPES]
    flags = [c for c in own if len(c.counts) > 1 and _flag_classes(c) and not c.is_numeric]
    worded = [
        c for c in own if c.share_in("failed", "stopped") > 0.5 and not suggests("cause", c.name)
    ]
    named = [*surest("type", own), *(c for c in own if rank("state", c.name) == 0)]
    named = [c for c in named if not (c.is_numeric or labels.are_flags(c.counts))]
    cause = proposal.roles.get("cause")
    if cause and len(cause.counts) <= _MOST_TYPES and not cause.is_prose:
        is_kind = cause.share_in("stopped", "excluded") or suggests("type", cause.name)
        named += [cause] if is_kind else []
    # Constant failures would swallow the rows that it calls ready.
    worded += [state] if state and state.share_in("ready") else []
    if flags:
        take_state(proposal, flags[0])
    elif kinds := [*worded, *named]:
        proposal.take("state", kinds[0], "it tells kinds of stop apart")
        # Among stops, "Production" is more likely a department than a machine at work.
        proposal.classes |= {
            label: None if c in ("ready", "unknown") else c for label, c in kinds[0].classes.items()
        }
    else:
        proposal.guess("state", {"value": DOWN}, "each row is a failure")
        names = [
            *(column.name for column in proposal.columns),
            proposal.group.names[0].rpartition("/")[2],
        ]
        if not any(suggests("stops", name) for name in names):
            choices = {"failure": {"value": DOWN}, "other stop": {"value": STOPPED}}
            proposal.ask("state", "What is each row, if it is a stop at all?", choices)


def _leave_out_cancelled(proposal: Proposal) -> None:
    for column in named_for("state", (c for c in proposal.unused if c.is_naming)):
        if cancelled := [label for label in column.classes if labels.is_cancelled(label)]:
            listed = ", ".join(map(literal, cancelled))
            condition = f"coalesce({identifier(column.name)}, '') NOT IN ({listed})"
            proposal.guess("where", condition, "these did not take place")
            return


def propose_cause(proposal: Proposal, surest_only: bool = False) -> None:
    """A column of codes is better than free text, whatever their names."""

    def could_be(c: LogColumn) -> bool:
        is_serial = c.is_numeric and len(c.counts) == c.cells.len() > _MOST_TYPES
        is_other = is_serial or labels.are_flags(c.counts) or suggests("count", c.name)
        is_likely = rank("cause", c.name) in (0, 1) if surest_only else c.filled > 0.3
        return c.is_naming and is_likely and not is_other

    named = named_for("cause", filter(could_be, proposal.unused))
    named.sort(key=lambda c: (c.is_prose and rank("cause", c.name) != 0, c.is_numeric))
    if named:
        is_sure = rank("cause", named[0].name) == 0
        proposal.take("cause", named[0], "" if is_sure else "by its name")
    costs = [column for column in surest("cost", proposal.unused) if _is_money(column)]
    totals = [column for column in costs if "tot" in column.name.lower()]
    if len(costs := totals or costs) == 1:
        proposal.take("cost", costs[0])


def _is_money(column: LogColumn) -> bool:
    texts = column.cells.drop_nulls().to_frame("text").with_columns(file=0, typed=False)
    return parse_money(texts, ".")["amount"].count() > 0.5 * texts.height or column.is_numeric


def item_of_states(proposal: Proposal) -> tuple[LogColumn, LogColumn, str] | None:
    """A controller logs item and value, and one of its items is the state."""
    own, best = proposal.unused, None
    most_known = 1 if proposal.group.reader.name == "shdr" else 3
    for items in (column for column in own if len(own) <= 4 and column.is_naming):
        for values in (c for c in own if c is not items and len(items.counts) > 1):
            rows = pl.DataFrame({"item": items.cells, "value": values.cells}).drop_nulls()
            if values.share(values.classes.get) > MOST:
                continue
            for item, seen in (
                rows.group_by("item", maintain_order=True)
                .agg(pl.col("value").unique(maintain_order=True).head(20))
                .rows()
            ):
                classes = [c for label in seen if (c := labels.class_of(label, seen))]
                if "ready" in classes and len(classes) > max(most_known, len(seen) / 2):
                    best, most_known = (items, values, item), len(classes)
    return best
