import json

import polars as pl
from pytest import approx

from fleet_readiness.transforms.maintenance.demand import demand_scores
from tests.dagster_project.test_real_logs import with_causes
from tests.failure_logs import at, stop, window, write

CAUSES = 'cause = "cause"\nsubcause = "subcause"\n'


def test_newer_months_weigh_more_and_only_failed_stops_count(project):
    stops = [
        stop("a", 5, 9, "Seal"),  # In a bin that the window cuts.
        *(stop(machine, 100, 1, "Seal") for machine in "abc"),
        stop("a", 800, 4, "Seal"),
        stop("b", 900, 1, "Oil", "Service"),
    ]
    rows = write(project, stops, CAUSES + window(1450)).refresh().table("demand")
    newer = 1 / (1 + 0.5 ** (1 / 3))
    month = (newer + 3 * (1 - newer), 4 * newer + 3 * (1 - newer))
    assert rows["cause", "horizon_days"].rows() == [("Seal", 30), ("Seal", 90)]
    assert rows["expected_stops", "expected_hours"].row(0) == approx(month)
    assert rows["expected_stops"][1] == approx(3 * month[0])


def test_under_thirty_days_give_a_reason(project):
    rows = write(project, [stop("a", 5)], window(700)).refresh().table("demand")
    assert rows["stops_high", "reason"].rows() == [(None, "short_history")] * 2


def test_work_orders_are_backtested_on_their_demand(project):
    """Ten orders in each of eight months, and then forty."""
    hours = [*range(36, 8 * 720, 72), *range(8 * 720 + 9, 9 * 720, 18)]
    write(
        project, [f"a,Down,{at(hour)},,,\n" for hour in hours], window(9 * 720) + "instants = true"
    )
    settings = (project.folder / "readiness.toml").read_text().replace('end = "end"\n', "")
    project.write("readiness.toml", settings)
    split = at(5 * 720).isoformat()
    printed = project.command("backtest", project.folder, "--split", split, "--format", "json")
    month, quarter = json.loads(printed)["demand_scores"]
    assert (month["forecasts"], month["covered"], quarter["covered"]) == (4, 0.75, 0.5)
    assert month["poisson_loss"] == approx((3 * 0.05 * 5 + 0.95 * 25) / 4)  # Its percentile is 15.


def test_spares_on_the_five_largest_systems(project, real_logs):
    """With `pytest -s`, this prints the figures in the docs."""
    scores = []
    for system in (2, 16, 18, 19, 20):
        with_causes(project, real_logs, 'periods = ["all"]', system=system)
        edges = pl.col("window_start", "window_end").dt.epoch("us")
        start, end = project.table("machines").select(edges).row(0)
        a_year_on = start + 360 * 24 * 3_600_000_000
        stops = project.table("stops").lazy().with_columns(is_corrected=False)
        scores.append(demand_scores(stops, start, a_year_on, end))
    quarters, count = pl.concat(scores).filter(horizon_days=90), pl.col("forecasts")
    pooled = quarters.select((pl.col(pl.Float64) * count).sum() / count.sum(), count.sum())
    print(quarters, pooled)
    assert pooled["covered"].item() >= 0.92
    assert pooled["pinball_loss"].item() < pooled["poisson_loss"].item()
