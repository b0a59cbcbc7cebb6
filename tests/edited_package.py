"""A copy of the package that a test may edit, and Python that runs on it."""

import os
import shutil
import subprocess
import sys

from tests.conftest import ROOT, Project


class EditedPackage(Project):
    def __init__(self, folder):
        super().__init__(folder / "fleet_readiness")
        shutil.copytree(ROOT / "src/fleet_readiness", self.folder)

    def append(self, name, text):
        self.write(name, (self.folder / name).read_text() + text)

    def python(self, script, *arguments):
        ran = subprocess.run(
            [sys.executable, "-c", script, *arguments],
            cwd=self.folder.parent,
            env=os.environ | {"PYTHONPATH": str(self.folder.parent)},
            capture_output=True,
            text=True,
        )
        assert ran.returncode == 0, ran.stderr[-3000:]
        return ran.stdout
