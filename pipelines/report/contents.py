"""The frames that the page shows, under the names by which its scripts know them."""

from collections.abc import Mapping
from itertools import chain

import polars as pl

from fleet_readiness.pipelines.analyses.fits import FitSettings
from fleet_readiness.pipelines.analyses.forecasts import ForecastSettings
from fleet_readiness.pipelines.analyses.model_checks import ModelCheckSettings
from fleet_readiness.pipelines.frames import in_batches
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.transforms.report import fleet, machines, plant, quality, stays

Tables = Mapping[str, pl.LazyFrame]
Frames = dict[str, pl.DataFrame]

_STAYS_IN_A_BATCH = 8 * 122_880  # Whole row groups.


def facts(settings: Settings) -> dict[str, object]:
    """All that the page takes from the settings."""
    return {
        "title": settings.report.title,
        "timezone": settings.timezone,
        "fitted_kind": _fitted_kind(settings),
        "fits_enabled": FitSettings.of(settings).fits.enabled,
        "model_checks_enabled": ModelCheckSettings.of(settings).model_checks.enabled,
        "forecasts_enabled": ForecastSettings.of(settings).forecasts.enabled,
    }


def contents(tables: Tables, settings: Settings) -> Frames:
    instants = fleet.instants_only(tables["readiness"])
    readiness = fleet.timed(tables["readiness"])
    tables = {**tables, "readiness": readiness}
    periods = fleet.period_kinds(readiness)
    kind = fleet.longest_kind(periods["period"])
    ranking = fleet.machine_totals(readiness, kind)
    models = machines.models(readiness, tables["transition_counts"], ranking, kind)
    shown = fleet.trend_periods(periods, models.height)
    return {
        "facts": pl.DataFrame([facts(settings)]),
        "fleet": fleet.fleet_totals(ranking, tables["blank_periods"], kind),
        "machines": ranking,
        "models": models,
        "trend_periods": shown,
        **_fleet(tables, kind, shown),
        **_machines(tables, models, shown, settings.timezone),
        **_stays(tables, models, settings),
        **_plant(tables),
        "instants": instants.with_columns(of=pl.len(), all_failures=pl.col("failures").sum()).head(
            plant.MOST_COUNTED_MACHINES
        ),
        "files": quality.file_totals(tables["source_files"]),
        "doubts": quality.doubts(tables["problems"]),
        "machine_doubts": quality.doubts(
            machines.of_machines(
                quality.by_machine(tables["problems"], tables["source_files"], tables["machines"]),
                models,
            ),
            "machine",
        ),
        "problems": quality.first_problems(tables["problems"]),
        "uncounted": quality.uncounted(
            tables["machines"], pl.concat([ranking["machine"], instants["machine"]])
        ),
    }


def _collected(**frames: pl.LazyFrame) -> Frames:
    return {name: frame.collect() for name, frame in frames.items()}


def _fleet(tables: Tables, kind: str, shown: pl.DataFrame) -> Frames:
    return _collected(
        trend=fleet.trend(tables["readiness"], shown),
        downtime=fleet.downtime(tables["state_probabilities"], kind),
        levers=fleet.levers(tables["levers"], kind),
        memory=fleet.memory(tables["model_checks"], kind),
        fleet_forecast=tables["fleet_forecast"],
        at_risk=fleet.at_risk(tables["forecasts"]),
    )


def _machines(tables: Tables, models: pl.DataFrame, shown: pl.DataFrame, timezone: str) -> Frames:
    return _collected(
        attributes=machines.attributes(tables["machine_attributes"], models),
        periods=machines.periods(tables["readiness"], shown, models),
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
    return fleet.longest_kind(fitted or settings.periods)


def _stays(tables: Tables, models: pl.DataFrame, settings: Settings) -> Frames:
    kind = _fitted_kind(settings)
    periods = machines.fullest_periods(tables["readiness"], models["machine"], kind)
    sequences = tables["state_sequences"].select(stays.COLUMNS)
    slices = chain([sequences.clear()], in_batches(sequences, _STAYS_IN_A_BATCH))
    batches = (
        machines.of_machines(own, models).cast({pl.String: pl.Categorical}).collect()
        for own in slices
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
