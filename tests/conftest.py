import json
import os
from contextlib import closing, contextmanager
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner
from hypothesis import settings
from polars.testing import assert_frame_equal

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


class Project:
    """A project folder, driven through the command line."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def command(self, *arguments, exit_code=0):
        from fleet_readiness.dagster_project.cli import main

        if arguments[0] in ("sql", "dbt-sources", "superset"):
            self._fill_catalogue()
        result = CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == exit_code, result.output
        return result.output

    def run(self, *flags, exit_code=0):
        return self.command("run", self.folder, *flags, exit_code=exit_code)

    def refresh(self, catalogue=False, **flags):
        """The work of `run` without Dagster around it, which takes half the time.

        The catalogue takes a quarter of the rest. So it is left empty until a command needs it.
        """
        from fleet_readiness.pipelines.project import load_settings
        from fleet_readiness.pipelines.refresh import refreshing

        with refreshing(load_settings(self.folder), **{"allow_shrink": True} | flags) as refresh:
            refresh.ingest()
            _publish(refresh, catalogue)
        return self

    def _fill_catalogue(self):
        from fleet_readiness.pipelines.publish import catalogue, contents

        path = self.folder / "output" / catalogue.CATALOGUE
        if path.is_file() and not path.stat().st_size:
            path.unlink()
            tables = [*contents.own_tables(path.parent), *contents.users_results(path.parent)]
            catalogue.write_catalogue(path, tables)

    def tables(self):
        files = sorted((self.folder / "output").glob("*.parquet"))
        return {file.stem: self.table(file.stem) for file in files}

    def table(self, name, **equal):
        # Polars opens a path twice, and a run may replace the file between.
        with (self.folder / "output" / f"{name}.parquet").open("rb") as opened:
            frame = pl.read_parquet(opened)
        return frame.filter(**equal) if equal else frame

    def sql(self, query):
        return json.loads(self.command("sql", query, "--project", self.folder, "--format", "json"))


class LazyProject(Project):
    """A project whose first refresh computes only the tables that the test reads.

    The blocking checks run at once. The refresh is finished as soon as anything asks for the
    project's folder, so whatever looks at the output or changes the input finds it published.
    """

    def __init__(self, folder):
        self._folder, self._unfinished, self.was_read = folder, None, False

    @property
    def folder(self):
        self.finish()
        return self._folder

    def finish(self):
        if self._unfinished:
            with self._resumed() as refresh:
                self._unfinished = None
                _publish(refresh, catalogue=False)

    def refresh(self, catalogue=False, **flags):
        from fleet_readiness.pipelines.analyses import REGISTRY
        from fleet_readiness.pipelines.project import load_settings
        from fleet_readiness.pipelines.refresh import refreshing

        settings = load_settings(self.folder)
        is_remote = settings.urls or settings.compute.dask_scheduler
        if catalogue or flags or is_remote or settings.output.exists():
            return super().refresh(catalogue, **flags)
        with refreshing(settings, allow_shrink=True) as refresh:
            refresh.ingest()
            refresh.require_checks()
            for stage in REGISTRY.stages.values():
                if stage.reads_files:  # The test may be about to change them.
                    refresh.update(stage)
        self._unfinished = refresh
        return self

    def table(self, name, **equal):
        from fleet_readiness.pipelines.analyses import REGISTRY
        from fleet_readiness.pipelines.publish.rows import PublicRows

        if not (self._unfinished and name in REGISTRY.makers and REGISTRY.tables[name].published):
            return super().table(name, **equal)
        self.was_read = True
        with self._resumed() as refresh:
            refresh.update(REGISTRY.makers[name])
            frame = PublicRows(refresh.scan).of(REGISTRY.tables[name]).collect()
        return frame.filter(**equal) if equal else frame

    @contextmanager
    def _resumed(self):
        refresh = self._unfinished
        with refresh.store.locked(), closing(refresh.workers):
            yield refresh


def _publish(refresh, catalogue):
    from fleet_readiness.pipelines.publish import output

    with pytest.MonkeyPatch.context() as patch:
        if not catalogue:
            patch.setattr(output, "write_catalogue", lambda path, _: path.touch())
        refresh.publish()


def assert_same_tables(found, expected, but=()):
    assert found.keys() == expected.keys()
    for name in expected.keys() - set(but):
        assert_frame_equal(found[name], expected[name], check_exact=True)


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """No test cuts the power."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: None)
        yield


@pytest.fixture
def project(request):
    """Lazy, unless the test has another way to watch or to change what a refresh does."""
    is_watched = {"monkeypatch", "caplog", "capsys", "tmp_path"} & {*request.fixturenames}
    project = (Project if is_watched else LazyProject)(request.getfixturevalue("tmp_path"))
    yield project
    if not is_watched and not project.was_read:
        project.finish()  # The test may only mean that the refresh succeeds.


@pytest.fixture(scope="session")
def real_logs():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real logs are not beside the checkout, in ../shared/data")
    return folder
