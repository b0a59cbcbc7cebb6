"""Logs, the register, corrections, the warehouse and the output, all in a bucket."""

import socket
import traceback

import polars as pl
import pytest

from fleet_readiness.pipelines.errors import ReadinessError, SettingsError
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.storage import bucket as buckets
from fleet_readiness.pipelines.storage import clouds
from fleet_readiness.pipelines.watch import input_fingerprint
from tests.buckets import (
    HAS_MINIO,
    KEY,
    SECRET,
    SIDE_FILES,
    Lake,
    day,
    environment,
    running_server,
    without_pauses,
)
from tests.conftest import Project, assert_same_tables
from tests.logs import csv, settings


@pytest.fixture(scope="module")
def port(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("s3")) as port:
        yield port


@pytest.fixture
def lake(port, tmp_path, monkeypatch):
    for name, value in environment(port).items():
        monkeypatch.setenv(name, value)
    return Lake(tmp_path)


@pytest.fixture
def transfers(monkeypatch):
    """The URLs that are fetched and stored."""
    urls = []
    fetch, store = buckets.Bucket.fetch, buckets.Bucket.store
    monkeypatch.setattr(
        buckets.Bucket, "fetch", lambda b, own, to: urls.extend(own) or fetch(b, own, to)
    )
    monkeypatch.setattr(
        buckets.Bucket,
        "store",
        lambda b, path, url, **keys: urls.append(url) or store(b, path, url, **keys),
    )
    return urls


def test_three_nights_from_empty_folders_give_the_tables_of_one_local_run(lake, tmp_path):
    for night in (1, 2, 3):
        lake.write({f"logs/{night}.csv": day(night)})
        printed = (container := lake.container()).run()
        if night < 3:
            lake.files.rm(f"{lake.url}/logs/{night}.csv")
    assert f"Published to {lake.url}/out" in printed
    assert {path.name for path in container.folder.iterdir()} == {".readiness", "readiness.toml"}
    assert not lake.strays()

    local = Project(tmp_path / "local")
    for name, text in (SIDE_FILES | {f"logs/{n}.csv": day(n) for n in (1, 2, 3)}).items():
        local.write(name, text)
    local.write(
        "readiness.toml", settings(top='machines = "machines.csv"\ncorrections = "fixes.csv"')
    )
    expected = local.refresh().tables()
    # They differ in what they call their files and their source, and in which files have gone.
    plain = pl.selectors.string().str.replace_all(f"{lake.url}/", "")
    found = {name: lake.table(name).with_columns(plain) for name in expected}
    assert_same_tables(found, expected, but=["source_files"])
    assert found["source_files"]["status"].to_list() == ["gone", "gone", "read"]
    assert lake.container().sql("SELECT sum(failures) AS n FROM readiness_monthly") == [{"n": 3}]


def test_of_2500_objects_a_night_fetches_the_new_one_and_the_sensor_sees_it(lake, transfers):
    logs = {f"logs/{n % 7}/{n}.csv": csv("06:00,07:00,run", f"m{n % 9}") for n in range(2499)}
    lake.write_many(logs)
    container = lake.container("logs").refresh()
    assert lake.table("source_files").height == 2500
    seen = input_fingerprint(load_settings(container.folder))
    transfers.clear()
    container.refresh()
    assert {url.rpartition("/")[2] for url in transfers} == set(SIDE_FILES)
    assert input_fingerprint(load_settings(container.folder)) == seen

    lake.write({"logs/zz.csv": day(2)})
    assert input_fingerprint(load_settings(container.folder)) != seen
    lake.container("logs").refresh()
    assert [url for url in transfers if "/logs/" in url] == [f"{lake.url}/logs/zz.csv"]


class Killed(BaseException):
    pass


def test_a_kill_before_or_after_any_kind_of_write_loses_nothing(lake, monkeypatch):
    """The container's own files die with it, so only what has reached the bucket matters."""
    lake.container().refresh()
    lake.files.rm(f"{lake.url}/logs/1.csv")
    store = buckets.Bucket.store
    for night, (moment, is_torn) in enumerate(
        [("warehouse.", False), ("/out/", False), ("readiness.parquet", True), ("manifest", True)],
        2,
    ):

        def killed(bucket, path, url, moment=moment, **keys):
            if moment in url:
                raise Killed
            store(bucket, path, url, **keys)

        lake.write({f"logs/{night}.csv": day(night)})
        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(buckets.Bucket, "store", killed)
            lake.container().refresh()
        assert bool(lake.strays()) == is_torn
    lake.container().refresh()
    assert (lake.hours(), lake.strays()) == (sum(21 + n % 3 for n in range(1, 6)), [])
    assert len(lake.files.ls(f"{lake.url}/wh")) == 3


@pytest.mark.parametrize("moment", ["fetch", "require_newest"])
def test_of_two_runs_at_once_the_later_to_store_fails_and_nothing_is_lost(
    lake, monkeypatch, moment
):
    from fleet_readiness.pipelines.storage.warehouse import RemoteWarehouse

    lake.container().refresh()
    lake.write({"logs/2.csv": day(2)})
    original = getattr(RemoteWarehouse, moment)

    def overtaken(warehouse):
        original(warehouse)
        monkeypatch.setattr(RemoteWarehouse, moment, original)
        lake.write({"logs/3.csv": day(3)})
        lake.container().refresh()

    monkeypatch.setattr(RemoteWarehouse, moment, overtaken)
    with pytest.raises(ReadinessError, match="another run has stored the warehouse"):
        lake.container().refresh()
    assert (lake.hours(), lake.strays()) == (22 + 23 + 21, [])


def test_a_lost_warehouse_does_not_cut_the_published_history(lake):
    lake.write({f"logs/{n}.csv": day(n) for n in (2, 3)})
    lake.container().refresh()
    lake.files.rm([f"{lake.url}/logs/{n}.csv" for n in (1, 2)] + lake.files.ls(f"{lake.url}/wh"))
    with pytest.raises(
        ReadinessError, match=r"out holds 66 counted hours, and this run has only 21"
    ):
        lake.container().refresh(allow_shrink=False)
    assert lake.hours() == 66


def failure(project):
    with (
        pytest.raises(ReadinessError) as caught,
        refreshing(load_settings(project.folder)) as refresh,
    ):
        refresh.ingest()
    said = "".join(traceback.format_exception(caught.value))
    assert KEY not in said and SECRET not in said
    return str(caught.value)


def test_what_is_missing_or_silent_is_named_and_the_last_results_stay(lake, monkeypatch):
    lake.container().refresh()
    assert "logz/*.csv: the listing has no such object" in failure(lake.container("logz/*.csv"))
    elsewhere = lake.container()
    text = (elsewhere.folder / "readiness.toml").read_text()
    elsewhere.write("readiness.toml", text.replace(f"{lake.url}/wh", "s3://no-such-bucket/wh"))
    assert "bucket/wh could not be listed, because there is no such bucket" in failure(elsewhere)

    if HAS_MINIO:  # moto takes any key.
        with monkeypatch.context() as patch:
            patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET[::-1])
            assert "access is refused" in failure(lake.container())

    with monkeypatch.context() as patch, socket.create_server(("127.0.0.1", 0)) as silent:
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        patch.setattr(clouds, "SILENT_SECONDS", 0.1)
        without_pauses(patch)
        assert "the server does not answer" in failure(lake.container())
    assert (lake.hours(), lake.strays()) == (22, [])


def test_a_delta_table_in_a_bucket(lake):
    deltalake = pytest.importorskip("deltalake")
    for number, mode in ((2, "append"), (3, "overwrite")):
        rows = pl.read_csv(day(number).encode()).to_arrow()
        options = {"allow_http": "true"}
        deltalake.write_deltalake(f"{lake.url}/t", rows, mode=mode, storage_options=options)
    for path in ("t", "t/*.parquet"):
        lake.container(path).refresh(prune=True)
        assert lake.table("source_files")["file", "rows_read"].rows() == [(f"{lake.url}/t", 2)]
        assert lake.hours() == 21


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f'output = "s3://{KEY}:{SECRET}@lake/out"', "output: the URL holds a password"),
        (f'machines = "az://c/m.csv?sig={SECRET}"', "machines: the URL holds a password"),
        ('warehouse = "s4://lake/wh"', "s4 is no known kind of storage"),
        ('warehouse = "oci://lake/wh"', "needs a plug-in of fsspec"),
        ('[[systems]]\nmodel = "s3://lake/m.toml"', "this key takes no URL"),
    ],
)
def test_a_url_that_will_not_do_makes_no_folder_of_its_name(project, line, message):
    project.write("logs/1.csv", day(1))
    project.write("readiness.toml", settings(top=line))
    with pytest.raises(SettingsError, match=message) as caught:
        project.refresh()
    assert SECRET not in str(caught.value)
    assert not [*project.folder.glob("*:")]


def test_a_missing_extra_is_named(monkeypatch):
    import fsspec

    def missing(*_, **__):
        raise ImportError

    monkeypatch.setattr(fsspec, "url_to_fs", missing)
    with pytest.raises(SettingsError, match='needs the extra "s3" of fleet-readiness'):
        buckets.Bucket("s3://lake")
