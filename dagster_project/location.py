"""The code location of `readiness dev`: the one project that READINESS_PROJECT names."""

import os
from pathlib import Path

import dagster as dg

from fleet_readiness.dagster_project.definitions import project_definitions
from fleet_readiness.dagster_project.names import Names


@dg.definitions
def defs() -> dg.Definitions:
    project = Path(os.environ["READINESS_PROJECT"]).resolve()
    return dg.Definitions.merge(
        project_definitions(project, Names(), hosted=False),
        dg.Definitions(executor=dg.in_process_executor),
    )
