"""The frames that the page shows, under the names by which its scripts know them."""

from collections.abc import Iterator
from itertools import chain

import polars as pl

from fleet_readiness.pipelines.analyses.fits import FitSettings
from fleet_readiness.pipelines.analyses.model_checks import ModelCheckSettings
from fleet_readiness.pipelines.analyses.parts.settings import PartSettings
from fleet_readiness.pipelines.frames import in_batches
from fleet_readiness.pipelines.publish.output import ROW_GROUP
from fleet_readiness.pipelines.report.choice import Choice, Tables
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.group_readiness import histories, ranking, with_blanks
from fleet_readiness.transforms.groups import longest_kind
from fleet_readiness.transforms.maintenance.advice import worth_doing
from fleet_readiness.transforms.report import (
    fleet,
    machines,
    outlook,
    plant,
    quality,
    review,
    stays,
)
from fleet_readiness.transforms.report.scopes import Scopes, with_logged_days

Frames = dict[str, pl.DataFrame]

_POOLS_BY_AGE = 4
_ROWS_IN_A_BATCH = 8 * ROW_GROUP


def facts(settings: Settings) -> dict[str, object]:
    """All that the page takes from the settings."""
    return {
        "title": settings.report.title,
        "timezone": settings.timezone,
        "day_starts_ms": 1000 * (3600 * settings.day_starts.hour + 60 * settings.day_starts.minute),
        "fitted_kind": _fitted_kind(settings),
        "fits_enabled": FitSettings.of(settings).fits.enabled,
        "model_checks_enabled": ModelCheckSettings.of(settings).model_checks.enabled,
    }


def contents(tables: Tables, settings: Settings, choice: Choice) -> Frames:
    scopes, period, group = choice.among(tables, settings)
    opening = facts(settings) | {"period": period, "group": group}
    readiness = fleet.timed(tables["readiness"])
    kind = longest_kind(scopes.kinds)
    least_ready = ranking(histories(readiness).lazy())
    models = machines.models(readiness, tables["transition_counts"], least_ready, kind)
    return {
        "facts": pl.DataFrame([opening]),
        "models": machines.with_logged_days(models, tables["machines"], settings.clock),
        **_review(tables, scopes.that_fit(period, group), settings),
        **_outlook(tables, settings),
        **_fleet(tables, kind),
        **_machines(tables, models, settings.timezone),
        **_stays({**tables, "readiness": readiness}, models, settings),
        **_plant(tables),
        "files": quality.file_totals(tables["source_files"]),
        "doubts": quality.doubts(tables["problems"], tables["source_files"]),
        "machine_doubts": quality.machine_doubts(
            machines.of_machines(
                quality.by_machine(tables["problems"], tables["source_files"], tables["machines"]),
                models,
            )
        ),
        "problems": quality.first_problems(tables["problems"], tables["source_files"]),
        "uncounted": quality.uncounted(tables["machines"], tables["readiness"]),
    }


def _review(tables: Tables, scopes: Scopes, settings: Settings) -> Frames:
    rows = with_blanks(tables["readiness"], tables["blank_periods"])
    causes, subcauses = review.pareto(scopes, tables["causes"])
    groups = scopes.groups.drop_nulls("attribute").group_by("group", "attribute", "value")
    batches = (own.collect() for own in _slices(tables["stops"].select(review.STOP_COLUMNS)))
    return {
        "periods": with_logged_days(scopes.periods, tables["project"].collect(), settings.clock),
        "groups": groups.agg(machines="machine").sort("attribute", "value", nulls_last=True),
        "totals": review.group_totals(scopes, tables["group_readiness"], rows),
        "machines": review.machine_totals(scopes, rows),
        "causes": review.bounded(causes),
        "subcauses": review.bounded(subcauses),
        "stops": review.longest_stops(batches, settings.timezone),
        "all_stops": tables["stops"].select(pl.len()).collect(),
        "contracts": review.contracts(
            scopes, tables["group_contracts"], tables["contract_availability"]
        ),
        "shifts": review.shifts(scopes, tables["shifts"]),
    }


def _outlook(tables: Tables, settings: Settings) -> Frames:
    costs = {p.name: (p.renewal_cost, p.failure_cost) for p in PartSettings.of(settings).parts}
    return {
        "advice": pl.DataFrame({"sentence": advice(tables)}, {"sentence": pl.String}),
        "worsening": outlook.worsening(
            tables["failure_trends"], tables["stops"], settings.timezone
        ),
        "parts": outlook.parts(
            tables["part_lives"], tables["renewal_plans"], tables["lives"], costs
        ),
        **_collected(
            by_age=tables["failures_by_age"].filter(pl.col("pool").rank("dense") <= _POOLS_BY_AGE),
            cause_levers=tables["cause_levers"].head(fleet.MOST_BARS // 2),
            due=outlook.due(tables["parts_due"]),
            spares=outlook.spares(tables["demand"]),
        ),
    }


def advice(tables: Tables) -> list[str]:
    return worth_doing(lambda name: tables[name])


def _collected(**frames: pl.LazyFrame) -> Frames:
    return {name: frame.collect() for name, frame in frames.items()}


def _slices(rows: pl.LazyFrame) -> Iterator[pl.LazyFrame]:
    """The first is empty, so that there is always one."""
    return chain([rows.clear()], in_batches(rows, _ROWS_IN_A_BATCH))


def _fleet(tables: Tables, kind: str) -> Frames:
    return _collected(
        downtime=fleet.downtime(tables["state_probabilities"], kind),
        levers=fleet.levers(tables["levers"], kind),
        memory=fleet.memory(tables["model_checks"], kind),
        fleet_forecast=tables["fleet_forecast"],
        at_risk=fleet.at_risk(tables["forecasts"]),
    )


def _machines(tables: Tables, models: pl.DataFrame, timezone: str) -> Frames:
    return _collected(
        attributes=machines.attributes(tables["machine_attributes"], models),
        states=machines.states(tables["state_probabilities"], models),
        transitions=machines.transitions(
            tables["transition_counts"], tables["conditional_sojourns"], models
        ),
        checks=machines.checks(tables["model_checks"], models),
        machine_levers=machines.levers(tables["levers"], models),
        forecasts=machines.forecasts(tables["forecasts"], models, timezone),
    )


def _fitted_kind(settings: Settings) -> str:
    """Laws may be fitted for fewer kinds of period than the models; the histograms follow them."""
    fitted = [
        kind for kind in FitSettings.of(settings).fits.periods or () if kind in settings.periods
    ]
    return longest_kind(fitted or settings.periods)


def _stays(tables: Tables, models: pl.DataFrame, settings: Settings) -> Frames:
    kind = _fitted_kind(settings)
    periods = machines.fullest_periods(tables["readiness"], models["machine"], kind)
    batches = (
        machines.of_machines(own, models).cast({pl.String: pl.Categorical}).collect()
        for own in _slices(tables["state_sequences"].select(stays.COLUMNS))
    )
    timelines, histograms = stays.timelines_and_histograms(batches, periods, settings.clock)
    laws = stays.best_laws(tables["sojourn_fits"], periods).collect()
    return {
        "timelines": timelines,
        "histograms": stays.with_laws(histograms, laws),
        "histogram_periods": periods.select(machines.MODEL),
    }


def _plant(tables: Tables) -> Frames:
    availability, counts = tables["system_availability"], tables["count_availability"]
    systems = plant.least_available(availability, "system", plant.MOST_SYSTEMS)
    counted = plant.least_available(counts, "machine", plant.MOST_COUNTED_MACHINES)
    return {
        "systems": systems,
        "system_periods": plant.by_period(availability, "system", systems),
        "components": plant.components(tables["system_components"], systems),
        "counted": counted,
        "counted_periods": plant.by_period(counts, "machine", counted),
    }
