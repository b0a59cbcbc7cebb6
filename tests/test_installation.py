"""The package as it is built and installed, beside a host that has packages of our old names."""

import os
import shutil
import subprocess
import sysconfig
import zipfile

import pytest

from tests.conftest import ROOT, Project

pytestmark = pytest.mark.skipif(not shutil.which("uv"), reason="uv is not on the PATH")

FOLDERS = ("dagster_project", "pipelines", "reliability_ops", "sql", "transforms")
HOST = """
[project]
name = "host"
version = "1"
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[tool.hatch.build.targets.wheel]
packages = ["pipelines", "transforms"]
"""
HOST_WORKS = """
import pipelines.errors, transforms.events
assert pipelines.errors.OWNER == transforms.events.OWNER == "host"
"""
OURS_WORKS = """
import fleet_readiness, reliability_ops.laws
from fleet_readiness.pipelines.queries import query
assert reliability_ops.laws.Law is fleet_readiness.Law and query("warehouse/format_1")
assert issubclass(fleet_readiness.UnreadableFileError, Exception) and fleet_readiness.Reader
"""


def call(*command, cwd):
    ran = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr[-3000:]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """As Git leaves it on Windows: each link is a file that holds its target."""
    folder = tmp_path_factory.mktemp("checkout")
    for name in (*FOLDERS, "src"):
        shutil.copytree(ROOT / name, folder / name, symlinks=True)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    for name in FOLDERS:
        (link := folder / "src/fleet_readiness" / name).unlink()
        link.write_text(f"../../{name}")
    return folder


@pytest.fixture(scope="module")
def ways(checkout, tmp_path_factory):
    """What to give the installer. The wheel is built through the sdist, here with the links."""
    built, repository = tmp_path_factory.mktemp("built"), tmp_path_factory.mktemp("repository")
    call("uv", "build", "--out-dir", built, cwd=ROOT)
    shutil.copytree(checkout, repository, dirs_exist_ok=True)
    for name in FOLDERS:
        (link := repository / "src/fleet_readiness" / name).unlink()
        link.symlink_to(f"../../{name}")
    identity = ("-c", "user.name=test", "-c", "user.email=test@localhost")
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "All"]):
        call("git", *step, cwd=repository)
    return {
        "wheel": [next(built.glob("*.whl"))],
        "git": [f"git+{repository.as_uri()}"],
        "checkout": [checkout],
        "editable": ["--editable", checkout],
    }


class Environment:
    """It borrows our libraries, but not our package."""

    def __init__(self, folder):
        self.folder, self.python = folder, folder / "venv/bin/python"
        call(
            "uv", "venv", "--python", sysconfig.get_path("scripts") + "/python", "venv", cwd=folder
        )
        (self.site,) = folder.glob("venv/lib/*/site-packages")
        (self.site / "libraries.pth").write_text(sysconfig.get_path("purelib"))

    def pip(self, verb, *arguments):
        call("uv", "pip", verb, "--python", self.python, *arguments, cwd=self.folder)

    def run(self, script):
        call(self.python, "-c", script, cwd=self.folder)


def test_the_wheel_is_one_package_with_all_the_source(ways):
    names = zipfile.ZipFile(*ways["wheel"]).namelist()
    ours = {name for name in names if ".dist-info/" not in name and not name.endswith(".pth")}
    expected = {
        f"fleet_readiness/{os.path.relpath(path, ROOT)}"
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.*")
        if path.suffix != ".pyc"
    }
    top = {f"fleet_readiness/{name}" for name in ("__init__.py", "old_names.py", "py.typed")}
    assert ours == expected | top


@pytest.mark.parametrize("host_first", [True, False])
@pytest.mark.parametrize("way", ["wheel", "git", "checkout", "editable"])
def test_a_host_with_our_old_names_and_we_both_work(tmp_path, ways, way, host_first):
    host = Project(tmp_path / "host")
    host.write("pyproject.toml", HOST)
    for module in ("pipelines/errors", "transforms/events"):
        host.write(f"{module}.py", 'OWNER = "host"')
        host.write(f"{module.split('/')[0]}/__init__.py", "")

    environment = Environment(tmp_path)
    installs = [[host.folder], ways[way]]
    for arguments in installs if host_first else reversed(installs):
        environment.pip("install", "--no-deps", *arguments)
    environment.run(HOST_WORKS + OURS_WORKS)
    environment.pip("uninstall", "fleet-readiness")
    environment.run(HOST_WORKS)
    assert not list(environment.site.glob("*fleet_readiness*"))
