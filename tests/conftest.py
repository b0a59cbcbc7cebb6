import json
import os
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
        from fleet_readiness.pipelines.publish import output
        from fleet_readiness.pipelines.refresh import refreshing

        with (
            pytest.MonkeyPatch.context() as patch,
            refreshing(load_settings(self.folder), **{"allow_shrink": True} | flags) as refresh,
        ):
            if not catalogue:
                patch.setattr(output, "write_catalogue", lambda path, _: path.touch())
            refresh.ingest()
            refresh.publish()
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
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="session")
def real_logs():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real logs are not beside the checkout, in ../shared/data")
    return folder
