"""examples/extension, as its user would have it: installed, and in a process of its own."""

import os
import shutil
import subprocess
import sys
import tomllib

from tests import logs
from tests.conftest import ROOT, Project

HOST = """
import dagster as dg
from plants.definitions import defs

def ingest():
    keys = ["press_log", "north/raw_events", "south/raw_events"]
    job = dg.define_asset_job("ingest", keys)
    return dg.Definitions.merge(defs(), dg.Definitions(jobs=[job])).resolve_job_def("ingest")

if __name__ == "__main__":
    # Under the default executor each step is a process, and takes the lock for itself.
    # Forking them only saves their imports.
    forks = {"start_method": {"forkserver": {"preload_modules": ["plants.definitions"]}}}
    config = {"execution": {"config": {"multiprocess": forks}}}
    with dg.instance_for_test() as instance:
        assert dg.execute_job(dg.reconstructable(ingest), instance, run_config=config).success
        defs().resolve_job_def("north_refresh_readiness").execute_in_process(instance=instance)
    defs().resolve_job_def("south_refresh_readiness").execute_in_process()
"""


# One plant and the reader keep to the names of release 0.1.
OLD_NAMES = {
    "plants/defs/south/defs.yaml": ("fleet_readiness.", "dagster_project."),
    "plants/plc.py": (
        "from fleet_readiness import Reader, Request, Sheet,",
        "from pipelines.readers import Reader, Request, Sheet\nfrom pipelines.errors import",
    ),
}


def test_the_example_host_feeds_reads_and_extends_two_plants(tmp_path):
    ignored = shutil.ignore_patterns("output", ".readiness")
    host = Project(shutil.copytree(ROOT / "examples/extension", tmp_path / "host", ignore=ignored))
    for name, (new, old) in OLD_NAMES.items():
        text = (host.folder / name).read_text()
        assert new in text
        host.write(name, text.replace(new, old))
    for plant in ("north", "south"):
        with (host.folder / plant / "readiness.toml").open("a") as settings:
            settings.write(logs.BARE)
    groups = tomllib.loads((host.folder / "pyproject.toml").read_text())["project"]["entry-points"]
    host.write("plants-0.1.0.dist-info/METADATA", "Name: plants\nVersion: 0.1.0\n")
    host.write(
        "plants-0.1.0.dist-info/entry_points.txt",
        "".join(f"[{g}]\n{name} = {to}\n" for g in groups for name, to in groups[g].items()),
    )
    ran = subprocess.run(
        [sys.executable, host.write("host.py", HOST)],
        cwd=host.folder,
        env=os.environ | {"PYTHONPATH": str(host.folder)},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert ran.returncode == 0, ran.stderr[-5000:]

    north, south = Project(host.folder / "north"), Project(host.folder / "south")
    assert south.table("readiness", period="all")["observed_readiness"].to_list() == [0.8]
    # Without the host, a refresh uses the upstream asset's last delivery.
    north.refresh(full=True)
    assert north.table("readiness", period="all")["observed_readiness"].to_list() == [0.85, 0.95]
    assert north.sql("SELECT machine, euros FROM downtime_cost") == [
        {"machine": "press-1", "euros": 1.5 * 120},
        {"machine": "press-2", "euros": 0.5 * 120},
    ]
