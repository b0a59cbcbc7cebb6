"""Why a Delta table cannot be read. Failures of its bucket are in test_failing_requests.py."""

import json

import polars as pl
import pytest

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.ingest.finding.delta import LOG, copy_table

deltalake = pytest.importorskip("deltalake")


@pytest.fixture
def table(tmp_path):
    deltalake.write_deltalake(tmp_path / "t", pl.DataFrame({"machine": ["a"]}).to_arrow())
    return tmp_path / "t"


def failure(table):
    with pytest.raises(ReadinessError) as caught:
        copy_table(str(table), table.parent / "copy.parquet")
    assert "credentials" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("reader_version", "feature", "named"),
    [(3, "madeUp", "madeUp"), (3, "typeWidening", "TypeWidening"), (9, None, "reader version 9")],
)
def test_a_feature_that_deltalake_lacks_is_named(table, reader_version, feature, named):
    if feature == "typeWidening" and deltalake.__version__ != "1.7.0":
        pytest.skip("other releases of deltalake may know this feature and support it")
    protocol = {"minReaderVersion": reader_version, "minWriterVersion": 7 if feature else 9}
    protocol |= {"readerFeatures": [feature], "writerFeatures": [feature]} if feature else {}
    (table / LOG / f"{1:020}.json").write_text(json.dumps({"protocol": protocol}))
    assert f"the Delta feature {named}, which the library deltalake" in failure(table)


def test_a_table_that_lacks_a_file_is_called_damaged(table):
    next(table.glob("*.parquet")).unlink()
    assert "missing or damaged" in failure(table)
