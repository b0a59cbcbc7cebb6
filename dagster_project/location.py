"""A code location for the one project that READINESS_PROJECT names."""

import os

import dagster as dg

from dagster_project.definitions import build_definitions


@dg.definitions
def defs() -> dg.Definitions:
    # The steps share one lock and use all cores, so a process for each would only cost time.
    executor = dg.Definitions(executor=dg.in_process_executor)
    return dg.Definitions.merge(build_definitions(os.environ["READINESS_PROJECT"]), executor)
