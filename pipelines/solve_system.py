"""What `readiness solve` does with the model file of a system."""

import copy
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.models.systems.model import MachineLaws, NoLawError, SystemModel
from fleet_readiness.pipelines.settings.section import read_toml, validate
from fleet_readiness.reliability_ops.systems.chain import TooLargeError
from fleet_readiness.reliability_ops.systems.exact import Solution, solve
from fleet_readiness.reliability_ops.systems.structure import System, exponential
from fleet_readiness.transforms.systems import tables


@dataclass(frozen=True)
class SystemQuestion:
    """`sweeps` maps a key of the file, like components.pump.repair.rate, to its values.

    `project` is the folder of a project that has run, for components that are its machines.
    """

    at_hours: Sequence[float] = ()
    simulate: bool = False
    precision: float = 0.0005
    seed: int = 0
    sweeps: Mapping[str, Sequence[float]] = field(default_factory=dict)
    rank: bool = False
    project: Path | None = None


def solve_system(path: Path, question: SystemQuestion) -> dict[str, pl.DataFrame]:
    """The tables of a model file, by name."""
    document = read_toml(path)
    model = _with_parts(validate(SystemModel, document, path), path, question.project)
    recorded = _recorded_laws(model, path, question.project)
    system = model.build(recorded)
    # All variants are checked before any is solved.
    variants = [
        (
            key,
            value,
            _with_parts(_varied(document, key, value, path), path, question.project).build(
                recorded
            ),
        )
        for key, values in question.sweeps.items()
        for value in values
    ]
    try:
        found = _tables(system, question)
        if variants:
            found["system_sweep"] = pl.concat(_sweep_rows(*each, question) for each in variants)
    except TooLargeError as error:
        fix = "Leave out --rank" if question.simulate else "Simulate it instead, with --simulate"
        raise SettingsError(f"{path}: system: {error}. {fix}.") from None
    found = {name: _known(frame) for name, frame in found.items()}
    notes = [*_model_notes(model, system), *_method_notes(system, question, found)]
    return found | {"notes": pl.DataFrame({"note": notes}, {"note": pl.String})}


def _tables(system: System, ask: SystemQuestion) -> dict[str, pl.DataFrame]:
    if ask.simulate:
        ranked = {"system_ranking": tables.ranking(solve(system))} if ask.rank else {}
        return _simulated(system, ask) | ranked
    solution = solve(system)
    found = _exact(solution, ask)
    found["system_components"] = tables.components(solution)
    found["system_states"] = tables.states(solution)
    return found | ({"system_ranking": tables.ranking(solution)} if ask.rank else {})


def _exact(solution: Solution, ask: SystemQuestion) -> dict[str, pl.DataFrame]:
    return {
        "system_summary": tables.exact_summary(solution),
        "system_availability": tables.exact_availability(solution, ask.at_hours),
    }


def _simulated(system: System, ask: SystemQuestion) -> dict[str, pl.DataFrame]:
    over_time = tables.simulated_availability(system, ask.at_hours, ask.precision, ask.seed)
    summary = tables.simulated_summary(system, ask.precision, ask.seed)
    return {"system_summary": summary, "system_availability": over_time}


def _sweep_rows(key: str, value: float, system: System, ask: SystemQuestion) -> pl.DataFrame:
    """The summary, and beside it the figures at each time."""
    found = _simulated(system, ask) if ask.simulate else _exact(solve(system), ask)
    summary, over_time = found.values()
    rows = summary.drop("method", "states", "histories", strict=False)
    if ask.at_hours:
        over_time = over_time.drop("histories", strict=False)
        rows = rows.join(over_time, how="cross", suffix="_at_hours", maintain_order="right")
    return rows.select(
        pl.lit(key).alias("parameter"), pl.lit(float(value)).alias("value"), pl.all()
    )


def _varied(document: dict[str, Any], key: str, value: float, path: Path) -> SystemModel:
    """The model with one value replaced. Keys are written as in error messages."""
    varied = copy.deepcopy(document)
    steps = re.findall(r'"([^"]*)"|\[([1-9]\d*)\]|([^.\[]+)', key) or [("", "", key)]
    *parents, last = (int(index) - 1 if index else quoted or bare for quoted, index, bare in steps)
    try:
        table: Any = varied
        for step in parents:
            table = table[step]
        table[last] = value
        return validate(SystemModel, varied, path)
    except (KeyError, IndexError, TypeError):
        raise SettingsError(
            f"--sweep {key}: {path} has no such key. Write it like components.NAME.repair.rate "
            "or system.crews."
        ) from None
    except SettingsError as error:
        raise SettingsError(f"--sweep {key}={value:g}: {error}") from None


def _with_parts(model: SystemModel, path: Path, project: Path | None) -> SystemModel:
    if not (names := [name for name, own in model.used.items() if own.part]):
        return model
    if project is None:
        raise SettingsError(
            f"{path}: components.{names[0]}.part: its life comes from a project's logs. Run the "
            "project, and add --project FOLDER."
        )
    # Slow to import, and seldom needed.
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.publish.contents import scan_published
    from fleet_readiness.pipelines.publish.remote import fetch_output

    fetch_output(settings := load_settings(project), "part_lives.parquet")
    laws = scan_published(settings.output, "part_lives").collect()
    try:
        return model.with_parts(laws.to_dicts())
    except NoLawError as error:
        raise SettingsError(f"{path}: {error}") from None


def _recorded_laws(model: SystemModel, path: Path, project: Path | None) -> dict[str, MachineLaws]:
    """Exponential laws with the means that the project's last run found over all the time."""
    wanted = {name: model.machines[name] for name, part in model.used.items() if part.needs_record}
    means = _published_means(project, path) if project and wanted else {}
    for name, machine in wanted.items():
        if machine not in means:
            raise SettingsError(
                f"{path}: components.{name}.machine: no outage of {machine!r} is known. Name this "
                "file in a project's [[systems]], run the project and add --project FOLDER, or "
                "give the component a life and a repair."
            )
    return {machine: MachineLaws(*map(exponential, means[machine])) for machine in wanted.values()}


def _published_means(project: Path, model_path: Path) -> dict[str, tuple[float, float]]:
    """Where systems differ on a machine, the one with this model file holds, or else the first."""
    # Slow to import, and seldom needed.
    from fleet_readiness.pipelines.analyses.systems import SystemSettings
    from fleet_readiness.pipelines.project import load_settings
    from fleet_readiness.pipelines.publish.remote import fetch_output

    settings = SystemSettings.of(load_settings(project))
    fetch_output(settings, "system_components.parquet")
    path = settings.output / "system_components.parquet"
    if not path.is_file():
        return {}
    means = pl.col("mean_life_hours", "mean_repair_hours")
    with path.open("rb") as opened:  # Polars opens a path twice, and a run may replace it between.
        rows = pl.read_parquet(opened).filter(pl.all_horizontal(means > 0), period="all")
    ordered = sorted(settings.systems, key=lambda system: not system.model.samefile(model_path))
    return {
        machine: (life, repair)
        for system in reversed(ordered)
        for machine, life, repair in rows.filter(system=system.key).select("machine", means).rows()
    }


def _known(frame: pl.DataFrame) -> pl.DataFrame:
    numbers = pl.col(pl.Float64)
    return frame.with_columns(pl.when(numbers.is_finite()).then(numbers))


def _model_notes(model: SystemModel, system: System) -> Iterator[str]:
    if unused := sorted(model.components.keys() - model.used.keys()):
        yield f"Left out, since they stand in no block: {', '.join(unused)}."
    shared, spare = (set(system.root.components(kind)) for kind in ("share_load", "standby"))
    for number, part in enumerate(system.components):
        if not part.repair:
            yield f"{part.name} has no repair, and so stays down once it has failed."
        if part.life_alone and number not in shared:
            yield f"{part.name} is in no share_load block, so its life_alone is not used."
        if part.life_standby and number not in spare:
            yield f"{part.name} is in no standby block, so its life_standby is not used."


def _method_notes(
    system: System, ask: SystemQuestion, found: dict[str, pl.DataFrame]
) -> Iterator[str]:
    if (names := tables.entering_by_mean(system)) and (ask.rank or not ask.simulate):
        ending = " in the ranking." if ask.simulate else ". --simulate uses the laws themselves."
        listed = ", ".join(names)
        yield f"The laws of {listed} are not exponential, and enter by their means{ending}"
    if not ask.simulate:
        return
    for name in ("system_summary", "system_availability"):
        if name == "system_summary" and not all(part.repair for part in system.components):
            yield "The long run is simulated only if every component has a repair."
        elif not found[name]["precise"].all():
            yield (
                f"{name}: the precision {ask.precision:g} was not reached within the limit of "
                "work. The intervals show how far it got, and a figure out of reach is empty."
            )
    if found["system_summary"]["mttf_hours"].has_nulls():
        yield "The system fails too seldom for its MTTF to be simulated."
