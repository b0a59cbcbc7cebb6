import gzip
import signal
from pathlib import Path

import duckdb
import pytest

from fleet_readiness.pipelines.errors import ReadinessError
from fleet_readiness.pipelines.warehouse import FORMAT_VERSION, identity, open_warehouse
from tests import mishaps, outages
from tests.conftest import Project, assert_same_tables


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


@pytest.fixture
def of_format_1(tmp_path):
    """Release 0.1 wrote it from a.csv, which is still there, and from gone.csv, with this row:
    m,01:00,04:00,Belt.
    """

    def project(name):
        project = Project(tmp_path / name)
        packed = Path(__file__).with_name("warehouse_format_1.duckdb.gz").read_bytes()
        project.write(".readiness/warehouse.duckdb", gzip.decompress(packed))
        source = 'keep = ["Why"]\ncause = "Why"'
        return outages.write(project, ["Why"], "m,05:00,06:00,Motor", source=source)

    return project


def assert_whole(project):
    stops = project.refresh().table("stops")["cause", "hours", "file"].rows()
    assert stops == [("Belt", 3, "logs/gone.csv"), ("Motor", 1, "logs/a.csv")]
    assert project.table("problems").is_empty()
    assert not list(project.folder.glob(".readiness/.*"))


def test_format_1_opens_whole_with_the_rows_of_files_that_have_gone(of_format_1):
    assert_whole(of_format_1("project"))


def test_format_2_opens_whole_with_every_field_of_its_deleted_and_purged_rows(project):
    """Release 0.2 wrote it, with the settings beside it. The file orders/gone.csv had:

    id,r,m,a,b,c,s,k,Note
    1,1,pump,2025-03-03 08:00,2025-03-03 09:00,Seal,Lip,10.1,first
    1,2,pump,2025-03-03 08:00,2025-03-03 10:00,Seal,Lip,100.1,second
    n/a,,pump,2025-03-04 08:00,2025-03-04 09:00,Belt,,,
    n/a,,pump,2025-03-05 08:00,2025-03-05 09:00,Belt,,,
    2,,pump,2025-03-06,2025-03-06,Fuse,,5,

    The row kiln,2025-03-03,20,4,2,40 was purged from days/a.csv. Two deleted files have node's
    alarms: Fan from 09:00 to 10:00, and Heat from 09:30 to 11:00.
    """
    fixture = Path(__file__).with_name("warehouse_format_2.duckdb.gz")
    project.write(".readiness/warehouse.duckdb", gzip.decompress(fixture.read_bytes()))
    project.write("readiness.toml", fixture.with_name("warehouse_format_2.toml").read_bytes())
    motor = "3,,pump,2025-03-07 08:00,2025-03-07 11:00,Motor,,,"
    project.write("orders/a.csv", f"id,r,m,a,b,c,s,k,Note\n{motor}\n")
    days = "kiln,2025-03-04,22.5,1.5,1,7\nkiln,2025-03-05,24,0,0,"
    project.write("days/a.csv", f"m,a,run,fault,n,k\n{days}\n")
    stops = project.refresh().table("stops")["cause", "subcause", "hours", "cost", "Note"]
    assert stops.rows() == [
        *[("fault", None, 4, 40, None), ("fault", None, 1.5, 7, None)],
        *[("Fan", None, 0.5, None, None), ("Heat", None, 1.5, None, None)],
        *[("Seal", "Lip", 2, 100.1, "second"), *[("Belt", None, 1, None, None)] * 2],
        *[("Fuse", None, None, 5, None), ("Motor", None, 3, None, None)],
    ]
    assert project.table("readiness")["counted_hours", "failures"].rows() == [
        (72, 3),
        (144, 1),
        (144, 5),
    ]
    assert project.table("problems")["kind"].to_list() == ["no_files"]


def test_a_kill_anywhere_in_the_migration_loses_nothing(of_format_1):
    formats = set()
    for delay_seconds in (0, 0.005, 0.02, 0.06, None):
        project = of_format_1(str(delay_seconds))
        process = mishaps.started(mishaps.migrate_until_killed, project.folder, delay_seconds)
        assert mishaps.exit_code(process) == -signal.SIGKILL
        with duckdb.connect(project.folder / ".readiness/warehouse.duckdb", read_only=True) as duck:
            formats.add(duck.sql("SELECT format_version FROM warehouse").fetchall()[0][0])
        assert_whole(project)
    assert formats == {1, FORMAT_VERSION}


@pytest.mark.parametrize("harm", ["cut", "overwritten"])
def test_damage_is_named_and_a_backup_brings_gone_files_back(project, harm):
    gone = project.write("logs/gone.csv", outages.table("machine,start,end", "m,01:00,04:00"))
    outages.write(project, [], "m,05:00,06:00").refresh()
    gone.unlink()
    path = project.folder / ".readiness/warehouse.duckdb"
    backup = path.read_bytes()
    path.write_bytes(
        backup[:-4096] if harm == "cut" else backup[:12288] + b"x" * (len(backup) - 12288)
    )
    outages.write(project, [], "m,05:00,07:00")
    assert "is damaged" in (printed := project.run(exit_code=1)) and "backup" in printed
    path.write_bytes(backup)
    assert project.refresh().table("stops")["hours"].to_list() == [3, 2]


@pytest.mark.parametrize(
    "harm",
    [lambda data: data[:50], lambda data: data.replace(b"Down", b"Dawn"), lambda data: b"[]"],
)
def test_damage_to_what_can_be_computed_again_heals(project, harm):
    before = outages.write(project, [], "m,05:00,06:00").refresh().tables()
    for path in [
        *project.folder.glob(".readiness/tables/*/*.parquet"),
        *project.folder.glob("output/*"),
    ]:
        path.write_bytes(harm(path.read_bytes()))
    if harm(b"") == b"[]":
        for path in project.folder.glob(".readiness/tables/*.json"):
            path.write_text("[1]")
    assert_same_tables(project.refresh().tables(), before)


@pytest.mark.skipif(duckdb.__version__ >= "2", reason="it is for the oldest DuckDB that is allowed")
def test_an_older_duckdb_says_what_to_install(of_format_1):
    assert 'pip install --upgrade "duckdb>=2"' in of_format_1("project").run(exit_code=1)
