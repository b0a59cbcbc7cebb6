"""Whole processes, timed, and the synthetic fleets that they run on."""

import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median_high, median_low

import psutil

from benchmarks.figure import Figure

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
READINESS = str(Path(sys.executable).with_name("readiness"))
MODELS = ("fits", "model_checks", "forecasts")

# The harvester's mean stay is 30.3 minutes; this factor gives a machine 10,000 stays a year.
USUAL_PACE = 1.7325

# An installed program has its bytecode, and does not compile itself at each start.
_ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

_FLOOR = """
import duckdb, sys
duckdb.execute('''
    SELECT machine, date_trunc('month', start), state, sum(seconds) FROM read_csv($1) GROUP BY ALL
''', [sys.argv[1]]).fetchall()
"""


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    peak_gib: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.peak_gib:.2f} GiB"


def cost_of(*command: object, repeats: int = 1) -> Cost:
    """That of the quickest of `repeats` runs."""
    return min(_cost([str(word) for word in command]) for _ in range(repeats))


def _cost(command: list[str]) -> Cost:
    """Memory is that of the process and its workers together, sampled five times a second."""
    started, peak_bytes = time.perf_counter(), 0
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=_ENVIRONMENT)
    parent = psutil.Process(process.pid)
    with ThreadPoolExecutor(1) as waiter:
        ended = waiter.submit(lambda: (process.wait(), time.perf_counter()))
        while not wait([ended], timeout=0.2).done:
            with suppress(psutil.NoSuchProcess):
                family = [parent, *parent.children(recursive=True)]
                peak_bytes = max(peak_bytes, sum(each.memory_info().rss for each in family))
    exit_code, finished = ended.result()
    if exit_code:
        raise subprocess.CalledProcessError(exit_code, command)
    return Cost(finished - started, peak_bytes / 2**30)


def first_run_and_floor(project: Path, repeats: int = 1) -> tuple[Cost, Cost]:
    """The floor is DuckDB reading the files, and summing the durations by machine, month and state.

    A shared machine's speed drifts, and the best of a few short runs finds its luckiest seconds.
    So the two take turns, and both are medians.
    """

    def floors() -> list[Cost]:
        return [cost_of(sys.executable, "-c", _FLOOR, project / "logs" / "*.csv") for _ in range(3)]

    runs, readings = [], floors()
    for _ in range(repeats):
        runs.append(first_run(project))
        readings += floors()
    return median_high(runs), median_low(readings)


def simulate(
    project: Path,
    machines: int,
    days: int = 365,
    pace: float = USUAL_PACE,
    file_per: str = "month",
    causes: int = 0,
) -> Path:
    """Harvesters with lognormal stays that are `pace` times as long as the published ones."""
    project.mkdir(parents=True)
    published = (EXAMPLES / "harvester.toml").read_text(encoding="utf-8")
    model = re.sub(r"(?<=mean_minutes = )[\d.]+", lambda m: str(float(m[0]) * pace), published)
    (project / "machine.toml").write_text(model, encoding="utf-8")
    size = ("--machines", machines, "--days", days, "--file-per", file_per)
    variety = ("--sigma", 1, "--spread", 0.3, "--causes", causes)
    cost_of(READINESS, "simulate", project / "machine.toml", "--out", project, *size, *variety)
    (project / "readiness.toml").rename(project / "sources.toml")
    configure(project)
    return project


def configure(project: Path, *, periods: tuple = ("month", "all"), off: tuple = ()) -> None:
    sources = (project / "sources.toml").read_text(encoding="utf-8")
    switches = "".join(f"[{section}]\nenabled = false\n" for section in off)
    settings = f"periods = {list(periods)}\n{sources}{switches}"
    (project / "readiness.toml").write_text(settings, encoding="utf-8")


def first_run(project: Path, repeats: int = 1) -> Cost:
    """`readiness run` with no warehouse and no output yet."""
    costs = []
    for _ in range(repeats):
        for leftover in (".readiness", "output"):
            shutil.rmtree(project / leftover, ignore_errors=True)
        costs.append(cost_of(READINESS, "run", project))
    return min(costs)


def logged(project: Path, *flags: str) -> str:
    """What a run says of its steps."""
    command = [READINESS, "run", str(project), "--quiet", "--verbose", *flags]
    return subprocess.run(
        command, capture_output=True, text=True, env=_ENVIRONMENT, check=True
    ).stderr


def step_seconds(project: Path) -> dict[str, float]:
    steps = re.findall(r"^(.+): ([\d.]+) s$", logged(project, "--full"), re.MULTILINE)
    return {step: float(seconds) for step, seconds in steps}


def compared(case: str, ours: Cost, base: Cost, target: str) -> Figure:
    return Figure(case, ours.seconds / base.seconds, target, f"{ours} / {base}")
