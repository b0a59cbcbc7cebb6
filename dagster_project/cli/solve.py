"""`readiness solve`: a model given by its parameters."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from fleet_readiness.dagster_project.cli.printing import as_json, as_table, printable
from fleet_readiness.pipelines.errors import SettingsError

if TYPE_CHECKING:
    import polars as pl

MAX_HOURS = 1e15
STATES_SHOWN = 20


def _number(text: str) -> float:
    try:
        return int(text) if text.strip().isdigit() and len(text) < 16 else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number.") from None


def _sweeps(_ctx: Any, _option: Any, given: tuple[str, ...]) -> dict[str, list[float]]:
    sweeps: dict[str, list[float]] = {}
    for text in given:
        key, _, values = text.rpartition("=")
        if not key:
            raise click.BadParameter("write it like components.pump.repair.rate=0.01,0.02,0.04")
        sweeps.setdefault(key.strip(), []).extend(map(_number, values.split(",")))
    return sweeps


def _not_nan(_ctx: Any, _option: Any, given: Any) -> Any:
    if any(map(math.isnan, given if isinstance(given, tuple) else [given])):
        raise click.BadParameter("nan is not a number.")
    return given


@click.command("solve")
@click.argument("model", type=click.Path(dir_okay=False, path_type=Path))
@click.option(
    "--at",
    "at_hours",
    type=click.FloatRange(0, MAX_HOURS),
    multiple=True,
    callback=_not_nan,
    metavar="HOURS",
    help="Also give the figures at this time. Repeatable.",
)
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
@click.option("--start", metavar="STATE", help="State models: the state at time 0.")
@click.option("--simulate", is_flag=True, help="Systems: Monte Carlo, with the true laws.")
@click.option(
    "--precision",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.0005,
    show_default=True,
    callback=_not_nan,
    help="Simulate until the mean and steady availability are known to ± this.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="The simulation's seed.")
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    callback=_sweeps,
    metavar="KEY=A,B,…",
    help="Systems: solve again for each value of a key, like system.crews=1,2. Repeatable.",
)
@click.option("--rank", is_flag=True, help="Systems: what improving each component would gain.")
@click.option(
    "--project",
    type=click.Path(exists=True, path_type=Path),
    help="Systems: the project whose machines the components are.",
)
def command(
    model: Path, at_hours: tuple[float, ...], form: str, start: str | None, **options: Any
) -> None:
    """Solve a state model, or a system of components."""
    from fleet_readiness.pipelines.settings.section import read_toml

    keys = read_toml(model).keys()
    if keys & {"transitions", "states"}:
        from fleet_readiness.pipelines.models.states.solver import solve_state_model

        _refuse(*options, because=f"is for systems, and {model} is a state model")
        tables = solve_state_model(model, at_hours, start)
    elif keys & {"components", "system"}:
        from fleet_readiness.pipelines.solve_system import SystemQuestion, solve_system

        _refuse("start", because=f"is for state models, and {model} is a system")
        if not options["simulate"]:
            _refuse("precision", "seed", because="needs --simulate")
        tables = solve_system(model, SystemQuestion(at_hours, **options))
    else:
        raise SettingsError(
            f"{model}: this is no model. A state model has [states] and [[transitions]], and a "
            "system has [components.NAME] and [system]."
        )
    if form == "json":
        click.echo(as_json(tables))
    else:
        click.echo("\n\n".join(_shown(*table) for table in tables.items() if table[1].height))


def _refuse(*names: str, because: str) -> None:
    ctx = click.get_current_context()
    for option in ctx.command.params:
        name = option.name or ""
        if name in names and ctx.get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise SettingsError(f"{option.opts[0]} {because}.")


def _shown(name: str, frame: "pl.DataFrame") -> str:
    """A table as a terminal has room for it."""
    if name == "notes":
        return "\n".join(f"Note: {printable(note)}" for note in frame["note"])
    frame = frame.select(column for column in frame if column.null_count() < frame.height)
    if name == "system_states" and frame.height > STATES_SHOWN:
        name += f" (the likeliest {STATES_SHOWN} of {frame.height:,}; --format json has all)"
        frame = frame.head(STATES_SHOWN)
    return f"{name}\n{as_table(_intervals_joined(frame))}"


def _intervals_joined(frame: "pl.DataFrame") -> "pl.DataFrame":
    """A simulated figure and its two ends in one cell."""
    import polars as pl

    for name in frame.columns:
        if {*(ends := [f"{name}_low", f"{name}_high"])} <= {*frame.columns}:
            cells = [
                None if row[0] is None else _with_interval(*row)
                for row in frame[[name, *ends]].rows()
            ]
            frame = frame.drop(ends).with_columns(pl.Series(name, cells, pl.String))
    return frame


def _with_interval(value: float, low: float | None, high: float | None) -> str:
    return f"{value:.6g}" + ("" if low is None else f" ({low:.6g} to {high:.6g})")
