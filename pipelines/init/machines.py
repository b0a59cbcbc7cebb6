"""Guess what names the machine: a column, two of them, or the text or name of the file."""

import re
from pathlib import PurePosixPath

import polars as pl

from fleet_readiness.pipelines.init.columns import MOST, LogColumn
from fleet_readiness.pipelines.init.labels import are_flags
from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.times import joined_columns
from fleet_readiness.pipelines.init.words import plain, rank, suggests
from fleet_readiness.pipelines.queries import identifier
from fleet_readiness.pipelines.settings.writing import as_toml

_QUESTION = "Which column names the machine?"
_CODE = r"(?=.*\d)(?=.*[^\W\d])[\w./# -]{1,24}"
_OTHER_ROLES = ("state", "type", "cause", "cost", "duration", "attribute")
_VAGUE = 3  # The rank of a name such as "id".
_FEW_ROWS = 20


def propose_named_machine(proposal: Proposal) -> None:
    """By the header. Columns that name the same machines are no rivals."""
    named = sorted(filter(_is_named_so, proposal.unused), key=_doubt)
    if not named or rank("machine", named[0].name) == _VAGUE:
        return
    best = named[0]
    rivals = [c for c in named[1:] if _doubt(c) == _doubt(best) and not _are_alike(c, best)]
    parent = next((column for column in proposal.unused if _is_parent(column, best)), None)
    if parent and suggests("line", parent.name):
        # What recurs on several lines is a part of each, and its stop is the line's.
        proposal.guesses["machine"] = (
            f"for each of its parts, write {as_toml([parent.name, best.name])}"
        )
        best, rivals = parent, []
    elif parent:
        best, rivals = joined_columns([parent, best], "/"), [c for c in rivals if c is not parent]
        proposal.guesses["machine"] = "the same names recur under several of the first"
    elif rank("machine", best.name):
        others = [column.name for column in named[1:4] if not _are_alike(column, best)]
        proposal.guesses["machine"] = "by its name" + (
            f" (or {', '.join(others)})" if others else ""
        )
    proposal.choose("machine", [best, *rivals], _QUESTION)
    if (
        isinstance(best.field, str)
        and best.cells.n_unique() > best.cells.str.to_uppercase().n_unique()
        and not rivals
    ):
        proposal.guess(
            "machine", {"sql": f"upper({identifier(best.name)})"}, "its names differ in case"
        )


def propose_machine(proposal: Proposal, *, has_one_state: bool) -> None:
    """By the values, where the header has not said. A machine that `has_one_state` at a time has
    no two rows at one instant.
    """
    if "machine" in proposal.keys and "machine" not in proposal.roles:
        return
    candidates = [c for c in proposal.unused if _could_name(c) and len(c.counts) > 1]
    candidates.sort(key=lambda c: (not _is_named_so(c), -c.share_like(_CODE), c.is_numeric))
    named = proposal.roles.get("machine")
    is_sure = named and rank("machine", named.name) in (0, 1)
    if has_one_state and not is_sure and _clashes(proposal, named):
        apart = [column for column in candidates if not _clashes(proposal, column)]
        if not apart:
            proposal.ask(
                "machine",
                "Many rows have the same machine and time. What tells their machines apart?",
                {},
            )
        else:
            fewest = min(apart, key=lambda column: len(column.counts))
            proposal.drop("machine")
            proposal.take("machine", fewest, "it tells apart the rows of one instant")
    if "machine" in proposal.keys:
        return

    outside = _outside(proposal)
    likely = [
        c
        for c in candidates
        if _is_named_so(c)
        or not (c.is_numeric or any(suggests(role, c.name) for role in _OTHER_ROLES))
    ]
    if "from_text" in outside or not likely:
        proposal.guess("machine", outside, "no column names it")
    elif not likely[1:] and (_is_named_so(likely[0]) or likely[0].share_like(_CODE) > MOST):
        proposal.take("machine", likely[0], "its values look like names of machines")
    else:
        proposal.take("machine", likely[0])
        proposal.ask(
            "machine", _QUESTION, {c.name: c.field for c in likely[:6]} | {"none": outside}
        )


def _could_group(column: LogColumn) -> bool:
    rows = column.cells.len()
    repeats = rows <= _FEW_ROWS or len(column.counts) < rows
    return column.is_naming and column.filled > MOST and repeats and not column.is_prose


def _could_name(column: LogColumn) -> bool:
    return _could_group(column) and (column.is_numeric or not are_flags(column.counts))


def _is_named_so(column: LogColumn) -> bool:
    if not suggests("machine", column.name) or suggests("attribute", column.name):
        return False
    is_flag = are_flags(column.counts) and not column.is_numeric
    is_other = any(suggests(role, column.name) for role in ("duration", "stops", "cause"))
    is_state = column.share_in("ready") and column.share(column.classes.get) > 0.5
    is_serial = rank("machine", column.name) == _VAGUE and len(column.counts) == column.cells.len()
    return (
        column.is_naming
        and column.filled > MOST
        and not (is_flag or is_other or is_serial or is_state)
    )


def _doubt(column: LogColumn) -> tuple[int, bool, bool]:
    """A name such as Machine ID is surer than Machine operator."""
    words = plain(column.name).split()
    says_more = any(not suggests("machine", w) and not suggests("identifier", w) for w in words)
    return rank("machine", column.name) or 0, says_more, column.is_numeric and says_more


def _pairs(one: LogColumn, other: LogColumn) -> pl.DataFrame:
    return pl.DataFrame({"one": one.text, "other": other.text}).drop_nulls().unique()


def _are_alike(one: LogColumn, other: LogColumn) -> bool:
    pairs = _pairs(one, other)
    return pairs["one"].is_unique().all() and pairs["other"].is_unique().all()


def _is_parent(column: LogColumn, machine: LogColumn) -> bool:
    """As a site is, if many of its machines have names that other sites have too."""
    if column is machine or not (suggests("parent", column.name) and _could_group(column)):
        return False
    if suggests("attribute", column.name) or suggests("parent", machine.name):
        return False
    pairs = _pairs(column, machine)
    return pairs["other"].is_duplicated().sum() > 0.2 * pairs.height


def _clashes(proposal: Proposal, machine: LogColumn | None) -> bool:
    if not (start := proposal.roles.get("start")) or start.is_of_day:
        return False
    columns = {"date": proposal.roles.get("date"), "start": start, "machine": machine}
    rows = pl.DataFrame({key: own.cells for key, own in columns.items() if own}).drop_nulls()
    return rows.n_unique() < MOST * rows.height


def _outside(proposal: Proposal) -> dict[str, str]:
    group = proposal.group
    if pattern := _machine_in(group.texts):
        return {"from_text": pattern}
    paths = [PurePosixPath(name) for name in group.names]
    by_folder = len({path.parent for path in paths}) > 1
    pattern = r"([^/]+)/[^/]*$" if by_folder else r"([^/]+?)(?:[-_ ]+\d{4}[^/]*|\.[^/]*)$"
    example = re.search(pattern, group.names[0])
    if example and re.search(r"[^\W\d]", example[1]):
        return {"from_path": pattern}
    return {"value": paths[0].parent.name or "machine"}


def _machine_in(texts: list[str]) -> str | None:
    """The plainest pattern that finds the name after a label such as "Machine:" in each text."""
    labels = re.findall(r"\b[^\W\d]+(?: id| no| nr| name)?(?=\.?:)", texts[0], re.IGNORECASE)
    named = [label for label in labels if rank("machine", label) not in (None, _VAGUE)]
    for label in sorted(named, key=lambda label: rank("machine", label) or 0):
        label += r"\.:" if f"{label}.:" in texts[0] else ":"
        # A name runs to the end of its line or cell, or to the next label.
        whole = rf"{label}[\s,;]*([^,;\t\n]+?)(?: +\w+:|[,;\t]|$)"
        names = [re.findall(whole, text, re.MULTILINE)[:1] for text in texts]
        if all(names):
            word = rf"{label}\s*(\S+)"
            return word if [re.findall(word, text)[:1] for text in texts] == names else whole
    return None
