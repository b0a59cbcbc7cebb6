"""The blocking checks, which guard our arithmetic, and the warnings, which judge the logs."""

import datetime as dt
from collections.abc import Iterator

import dagster as dg

from fleet_readiness.dagster_project.names import Names
from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.analyses.warnings.alarms import alarms_of
from fleet_readiness.pipelines.engine.stage import Stage
from fleet_readiness.pipelines.settings.project import Settings

_SHOWN = 20


def blocking_specs(names: Names) -> list[dg.AssetCheckSpec]:
    return [_blocking(names, check) for check in REGISTRY.checks]


def blocking_results(names: Names, context: dg.AssetExecutionContext) -> list[dg.AssetCheckResult]:
    return [
        _result(spec, "offenders", names.refresh_in(context).offenders(check))
        for check in REGISTRY.checks
        if (spec := _blocking(names, check)).key in context.selected_asset_check_keys
    ]


def warning_checks(names: Names, settings: Settings) -> dg.AssetChecksDefinition:
    """All in one step, since each step costs every run its overhead."""
    specs = {
        alarm: dg.AssetCheckSpec(alarm.name, asset=names.key("problems"), description=alarm.claim)
        for alarm in alarms_of(settings)
    }

    @dg.multi_asset_check(
        name=names.of("readiness_warnings"),
        specs=list(specs.values()),
        required_resource_keys={names.refresh},
        can_subset=True,
    )
    def warnings(context: dg.AssetCheckExecutionContext) -> Iterator[dg.AssetCheckResult]:
        refresh = names.refresh_in(context)
        refresh.scan(REGISTRY.tables["problems"])  # This makes the table if no run has.
        for alarm, spec in specs.items():
            if spec.key in context.selected_asset_check_keys:
                found = alarm.findings(refresh.store, dt.datetime.now(dt.UTC))
                yield _result(spec, "findings", found)

    return warnings


def _blocking(names: Names, check: Stage) -> dg.AssetCheckSpec:
    asset, claim = names.key(str(check.guards)), check.outputs[0].description
    return dg.AssetCheckSpec(check.name, asset=asset, description=claim, blocking=True)


def _result(spec: dg.AssetCheckSpec, label: str, found: list[str]) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=spec.asset_key,
        check_name=spec.name,
        passed=not found,
        severity=dg.AssetCheckSeverity.ERROR if spec.blocking else dg.AssetCheckSeverity.WARN,
        metadata={"count": len(found), label: found[:_SHOWN]},
    )
