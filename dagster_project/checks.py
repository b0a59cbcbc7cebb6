"""The blocking checks, which guard our arithmetic, and the warnings, which judge the logs."""

import datetime as dt
from collections.abc import Iterator

import dagster as dg

from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.analyses.warnings.alarms import Alarm, alarms_of
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.settings.project import Settings

_SHOWN = 20


def all_checks(names: Names, settings: Settings) -> list[dg.AssetChecksDefinition]:
    blocking = [_blocking(names, check) for check in REGISTRY.checks]
    return [*blocking, _warnings(names, alarms_of(settings))]


def _blocking(names: Names, check: Stage) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=names.key(str(check.guards)),
        name=check.name,
        description=check.outputs[0].description,
        additional_deps=[names.key(name) for name in check.inputs if name != check.guards],
        required_resource_keys={names.refresh},
        blocking=True,
    )
    def holds(context: dg.AssetCheckExecutionContext) -> dg.AssetCheckResult:
        offenders = names.refresh_in(context).offenders(check)
        return dg.AssetCheckResult(passed=not offenders, metadata={"offenders": offenders[:_SHOWN]})

    return holds


def _warnings(names: Names, alarms: list[Alarm]) -> dg.AssetChecksDefinition:
    """All in one step, since each step costs every run its overhead."""
    specs = {
        alarm: dg.AssetCheckSpec(alarm.name, asset=names.key("problems"), description=alarm.claim)
        for alarm in alarms
    }

    @dg.multi_asset_check(
        name=names.of("readiness_warnings"),
        specs=list(specs.values()),
        required_resource_keys={names.refresh},
        can_subset=True,
    )
    def warnings(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        refresh = names.refresh_in(context)
        refresh.update(REGISTRY.stages["problems"])
        for alarm, spec in specs.items():
            if spec.key in context.selected_asset_check_keys:
                found = alarm.findings(refresh.store, dt.datetime.now(dt.UTC))
                yield dg.AssetCheckResult(
                    asset_key=spec.asset_key,
                    check_name=spec.name,
                    passed=not found,
                    severity=dg.AssetCheckSeverity.WARN,
                    metadata={"count": len(found), "findings": found[:_SHOWN]},
                )

    return warnings
