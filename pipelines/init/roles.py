"""Guess what the columns of a group of files mean."""

import re
from pathlib import PurePosixPath

import polars as pl

from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.pipelines.init.survey import Group
from fleet_readiness.pipelines.init.times import propose_times
from fleet_readiness.pipelines.init.words import COLUMN_WORDS, class_of, named_for, words_of
from fleet_readiness.pipelines.queries import identifier, literal
from fleet_readiness.pipelines.readers import reader_by_suffix

_MOST_STATES = 200


def propose(group: Group, encoding: str | None) -> Proposal:
    proposal = Proposal(group, {"path": group.pattern})
    if encoding:
        proposal.keys["encoding"] = encoding
    if group.reader.defaults:
        if reader_by_suffix(group.pattern) is not group.reader:
            proposal.keys["format"] = group.reader.name
        return proposal
    if group.cells.columns == [f"column{n + 1}" for n in range(group.cells.width)]:
        proposal.guess("columns", group.cells.columns, "there is no header; rename them at will")
    propose_times(proposal)
    _propose_state(proposal)
    _propose_machine(proposal)
    return proposal


def _propose_state(proposal: Proposal) -> None:
    cells = proposal.group.cells
    few = [name for name in proposal.unused if 0 < cells[name].n_unique() <= _MOST_STATES]
    filled = [name for name in few if cells[name].count() > cells.height / 2]
    known = {name: _share_known(cells[name]) for name in filled}
    named = [name for name in named_for("state", filled) if not _is_yes_or_no(cells[name])]
    if named:
        proposal.keys["state"] = state = max(named, key=lambda name: known[name] > 0)
        if named[1:] or words_of(state) not in (["state"], ["status"]):
            proposal.guesses["state"] = "by its name" + _or_else(named, state)
    elif not _propose_item(proposal, filled):
        if state := max((n for n in known if known[n] > 0.3), key=known.__getitem__, default=""):
            proposal.guess("state", state, "its values look like states")
        else:
            advice = "name the column of the state; or, if the rows are outages only, use these"
            lines = ('state = { value = "Down" }', 'gaps = "Up"')
            proposal.ask("state", f"{advice} and class both states", *lines)


def _propose_item(proposal: Proposal, columns: list[str]) -> bool:
    """A controller logs item and value, and one of its items is the state."""
    cells, best = proposal.group.cells, (3, "", "", "")
    if len(proposal.unused) > 4:
        return False
    for items in columns:
        for values in (name for name in proposal.unused if name != items):
            if _share_known(cells[values]) > 0.5:
                continue
            own = cells.group_by(items).agg(pl.col(values).drop_nulls().unique().head(20))
            for item, labels in own.drop_nulls().iter_rows():
                classes = list(filter(None, map(class_of, labels)))
                if "ready" in classes:
                    best = max(best, (len(classes), items, values, item))
    _, items, values, item = best
    if items:
        proposal.guess("state", values, "the values of one item look like states")
        proposal.guess("where", f"{identifier(items)} = {literal(item)}", "that item")
    return bool(items)


def _propose_machine(proposal: Proposal) -> None:
    group = proposal.group
    if named := named_for("machine", proposal.unused):
        proposal.keys["machine"] = named[0]
        starts = tuple(COLUMN_WORDS["machine"].split())
        others = [n for n in proposal.unused if n.lower().startswith(starts) and n != named[0]]
        if others or words_of(named[0])[0] != "machine":
            joined = "; a list of columns is joined" if others else ""
            proposal.guesses["machine"] = "by its name" + _or_else(others, named[0]) + joined
        return
    if pattern := _machine_in(group.texts):
        proposal.guess("machine", {"from_text": pattern}, "the name outside the table")
        return
    paths = [PurePosixPath(name) for name in group.names]
    by_folder = len({path.parent for path in paths}) > 1
    pattern = r"([^/]+)/[^/]*$" if by_folder else r"([^/]+?)(?:[-_ ]+\d{4}[^/]*|\.[^/]*)$"
    example = re.search(pattern, group.names[0])
    hint = f"no column names it{_or_else(proposal.unused, '')}"
    if example and re.search(r"[^\W\d]", example[1]):
        proposal.guess("machine", {"from_path": pattern}, f"{example[1]!r}, as {hint}")
    else:
        proposal.guess("machine", {"value": paths[0].parent.name or "machine"}, hint)


def _machine_in(texts: list[str]) -> str | None:
    """The plainest pattern that finds the name after a label such as "Machine:" in each text."""
    words = "|".join(COLUMN_WORDS["machine"].split())
    labels = re.findall(rf"\b(?:{words})(?: id| no| name)?(?=\.?:)", texts[0], re.IGNORECASE)
    for label in named_for("machine", labels):
        label += r"\.:" if f"{label}.:" in texts[0] else ":"
        # A name runs to the end of its line or cell, or to the next label.
        whole = rf"{label}[\s,;]*([^,;\t\n]+?)(?: +\w+:|[,;\t]|$)"
        names = [re.findall(whole, text, re.MULTILINE)[:1] for text in texts]
        if all(names):
            word = rf"{label}\s*(\S+)"
            return word if [re.findall(word, text)[:1] for text in texts] == names else whole
    return None


def _share_known(labels: pl.Series) -> float:
    counts = labels.drop_nulls().alias("label").value_counts(sort=True).head(_MOST_STATES)
    return sum(count for label, count in counts.iter_rows() if class_of(label)) / max(
        labels.len(), 1
    )


def _is_yes_or_no(labels: pl.Series) -> bool:
    return set(labels.drop_nulls().str.to_lowercase()) <= {"yes", "no", "true", "false"}


def _or_else(names: list[str], chosen: str) -> str:
    others = [name for name in names if name != chosen][:5]
    return f" (or {', '.join(others)})" if others else ""
