"""The catalogue of the kinds of problem."""

import pickle

import polars as pl

from fleet_readiness.pipelines.analyses.problems import PROBLEMS, Known, problems
from fleet_readiness.pipelines.publish.kinds_page import page
from fleet_readiness.transforms.problems.findings import as_problems
from fleet_readiness.transforms.problems.kinds import Kind
from tests.conftest import ROOT


def gathered(kinds, known=()):
    found = pl.concat([PROBLEMS.empty(), as_problems((k, "") for k in kinds)], how="diagonal")
    return problems.compute(found.lazy(), known=tuple(Known(kind=kind) for kind in known))


def test_the_manuals_list_is_the_catalogue():
    assert (ROOT / "docs" / "problems.md").read_text() == page()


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
