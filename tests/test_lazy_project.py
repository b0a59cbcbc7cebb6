"""The tests' own shortcut shows them just what a whole refresh would publish."""

import shutil

from tests.conftest import ROOT, LazyProject, assert_same_tables


def test_each_table_is_the_published_one(tmp_path):
    leftovers = shutil.ignore_patterns("output", ".readiness")
    folder = shutil.copytree(ROOT / "examples/fleet", tmp_path / "fleet", ignore=leftovers)
    project = LazyProject(folder).refresh()
    names = ("sojourn_fits", "readiness", "causes", "stops", "source_files")
    early = {name: project.table(name) for name in names}
    assert all(table.height for table in early.values())
    assert not list(folder.glob("output/*.parquet"))

    published = project.tables()
    assert_same_tables(early, {name: published[name] for name in names})
