"""The catalogue of the kinds of problem."""

import ast
import pickle
import re
from string import Formatter

import polars as pl

from fleet_readiness.pipelines.analyses.problems import PROBLEMS, Known, problems
from fleet_readiness.pipelines.publish.kinds_page import page
from fleet_readiness.transforms.problems.findings import problem_rows
from fleet_readiness.transforms.problems.kinds import Kind, Problem
from tests.conftest import ROOT


def gathered(kinds, known=()):
    found = pl.concat(
        [PROBLEMS.empty(), problem_rows(Problem(k, "") for k in kinds)], how="diagonal"
    )
    return problems.compute(found.lazy(), known=tuple(Known(kind=kind) for kind in known))


def test_the_manuals_list_is_the_catalogue():
    assert (ROOT / "docs" / "problems.md").read_text() == page()


def our_code(suffix="py"):
    folders = ("transforms", "pipelines", "dagster_project")
    paths = (path for folder in folders for path in (ROOT / folder).rglob(f"*.{suffix}"))
    return [path.read_text("utf-8") for path in paths]


def found_in_our_code(pattern, suffix="py"):
    return {each for code in our_code(suffix) for each in re.findall(pattern, code)}


def test_our_code_uses_every_declared_kind_and_no_other():
    assert found_in_our_code(r"\bKind\.([A-Z_]+)\b") == set(Kind.__members__)
    assert found_in_our_code(r'problemsOf\("(\w+)"', "js") <= set(Kind)


def test_our_code_names_no_kind_by_a_string():
    in_a_problem = r'(?:\bProblem|\.note)\(\s*"\w+"'
    in_a_frame = r'(?:\bkind=|\bkind"[)\]] [=!]= |\.kind [=!]= )(?:pl\.lit\()?"[a-z]+_\w+"'
    before_a_message = r'[( ]"[a-z]+_[a-z_]+",\s+(?:message|note|cause|f?"\w+ \w+ )'
    assert not found_in_our_code(f"{in_a_problem}|{in_a_frame}")
    readers = "".join(p.read_text("utf-8") for p in (ROOT / "pipelines" / "readers").rglob("*.py"))
    assert not re.findall(before_a_message, readers)


def test_each_call_fills_the_gaps_of_its_kinds_wording():
    """Some problems are so rare that a missing word would first stop a user's run."""
    trees = (ast.parse(code) for code in our_code() if "Kind." in code)
    calls = [
        (Kind[named[1]], {keyword.arg for keyword in node.keywords})
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and (named := re.fullmatch(r"Kind\.(\w+)\.(problem|of_sheet)", ast.unparse(node.func)))
    ]
    assert calls
    for kind, words in calls:
        gaps = {name for _, name, _, _ in Formatter().parse(kind.wording) if name}
        assert kind.wording and gaps - {"machine"} == words - {"file", "row"}, kind


def test_a_kind_is_published_by_its_name_and_with_its_severity():
    kinds = pickle.loads(pickle.dumps([Kind.REJECTED_ROW, Kind.THIN_LOG, Kind.OPEN_ROWS]))
    assert gathered(kinds)["kind", "severity"].rows() == [
        ("rejected_row", "error"),
        ("thin_log", "caution"),
        ("open_rows", "note"),
    ]


def test_a_known_kind_that_does_not_exist_is_a_caution_that_suggests_the_nearest():
    found = gathered([Kind.LONG_ROW, "ours"], known=["long_rows", "stray_row", "ours"])
    assert found["kind", "severity"].rows() == [
        ("long_row", "caution"),
        ("ours", "note"),
        ("unknown_kind", "caution"),
    ]
    assert found["message"][-1].endswith("Did you mean 'long_row'?")
