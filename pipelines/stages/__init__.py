"""The stages that derive all tables from raw_events, and the checks that guard them."""

from fleet_readiness.pipelines.stages import (
    checks,
    fits,
    forecasts,
    operations,
    problems,
    readiness,
    stays,
    systems,
)
from fleet_readiness.pipelines.stages.stage import Stage

STAGES: dict[str, Stage] = {
    stage.name: stage
    for module in (stays, readiness, fits, forecasts, systems, operations, problems, checks)
    for stage in vars(module).values()
    if isinstance(stage, Stage)
}

MAKERS: dict[str, Stage] = {
    table.name: stage for stage in STAGES.values() for table in stage.outputs
}
