"""The public API, under its names of today and those of release 0.1."""

import subprocess
import sys

import pytest

import fleet_readiness
from tests.conftest import ROOT, Project

OLD_NAMES = {
    "dagster_project": ["build_definitions", "ReadinessComponent"],
    "transforms.events": ["readiness_from_events"],
    "pipelines.readers": ["Reader", "Request", "Sheet"],
    "pipelines.errors": ["UnreadableFileError"],
    "reliability_ops.chains": ["stationary", "limit_probabilities", "is_irreducible"],
    "reliability_ops.laws": ["Law"],
}


def run(script, cwd):
    ran = subprocess.run([sys.executable, "-c", script], cwd=cwd, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize("in_checkout", [False, True])
def test_each_old_name_is_the_same_object(tmp_path, in_checkout):
    """A folder with no Python in it is no package of the host's."""
    Project(tmp_path).write("pipelines/deploy.yaml", "")
    imports = [f"from {module} import {', '.join(names)}" for module, names in OLD_NAMES.items()]
    same = [f"assert {n} is fleet_readiness.{n}" for names in OLD_NAMES.values() for n in names]
    run("\n".join([*imports, "import fleet_readiness", *same]), ROOT if in_checkout else tmp_path)


@pytest.mark.parametrize("file", ["pipelines.py", "pipelines/__init__.py", "pipelines/jobs/a.py"])
def test_a_hosts_own_module_wins_however_it_is_laid_out(tmp_path, file):
    Project(tmp_path).write(file, "")
    run("import pipelines; assert pipelines.__name__ == 'pipelines'", tmp_path)


def test_the_package_lists_its_names_and_loads_no_library_until_one_is_used(tmp_path):
    assert {name for names in OLD_NAMES.values() for name in names} <= set(dir(fleet_readiness))
    assert all(getattr(fleet_readiness, name) for name in fleet_readiness.__all__)
    run("import sys, fleet_readiness; assert not {'polars', 'dagster'} & {*sys.modules}", tmp_path)
