import re
import shutil

from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.report import write_report
from tests.conftest import ROOT, Project


def publish(project):
    """As `readiness report` on a new project, without the cost of Dagster."""
    write_report(load_settings(project.refresh().folder))
    return project


def example(name, folder):
    leftovers = shutil.ignore_patterns("output", ".readiness")
    return Project(shutil.copytree(ROOT / "examples" / name, folder / name, ignore=leftovers))


def figure(text):
    return float(re.search(r"[\d,.]+", text)[0].replace(",", ""))
