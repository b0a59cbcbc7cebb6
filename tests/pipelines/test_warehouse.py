import pytest

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.warehouse import identity, open_warehouse


def identity_of(folder):
    with open_warehouse(folder) as connection:
        return identity(connection)


def test_each_warehouse_keeps_an_identity_of_its_own(tmp_path):
    assert identity_of(tmp_path / "a") == identity_of(tmp_path / "a") != identity_of(tmp_path / "b")


@pytest.mark.parametrize("cause", ["newer than", "damaged"])
def test_a_warehouse_that_is_not_understood_is_left_untouched(tmp_path, cause):
    with open_warehouse(tmp_path) as connection:
        connection.execute("UPDATE warehouse SET format_version = 99")
    if cause == "damaged":
        (tmp_path / "warehouse.duckdb").write_bytes(b"something else" * 999)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ReadinessError, match=cause):
        identity_of(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
