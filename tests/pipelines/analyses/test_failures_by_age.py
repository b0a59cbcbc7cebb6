import numpy as np
import polars as pl
from pytest import approx

from fleet_readiness.reliability_ops.failures.mean_cumulative import MOST_AGES, mean_cumulative
from tests.failure_logs import at, failing, window, write


def test_valve_seats(real_logs):
    rows = pl.read_csv(real_logs / "lives" / "valve-seats.csv")
    engine, days = rows.columns[:2]
    rows = rows.with_columns(place=pl.col(engine).rank("dense").cast(int) - 1)
    exits = rows.group_by("place").agg(pl.col(days).max()).sort("place")[days].to_numpy()
    failures = rows.filter(replaced=1)["place", days, "replaced"]
    curve = mean_cumulative(0 * exits, exits, *(column.to_numpy() for column in failures))
    places = np.searchsorted(curve.ages, [404, 653])
    assert curve.mean[places] == approx([0.68354, 1.54269], abs=5e-6)
    assert curve.error[places] == approx([0.13594, 0.31166], abs=5e-6)


def test_late_entry_and_many_ages_against_plain_loops():
    rng = np.random.default_rng(0)
    entries = rng.integers(0, 200, 30) * (np.arange(30) > 5)
    exits, machine = entries + rng.integers(1, 900, 30), rng.integers(0, 30, 600)
    ages, counts = rng.integers(entries[machine], exits[machine] + 1), rng.integers(1, 3, 600)
    curve = mean_cumulative(entries, exits, machine, ages, counts)

    mean, sums, expected = 0, np.zeros(30), {}
    for age in np.unique(ages):
        at_risk = (entries <= age) & (age <= exits)
        own = np.bincount(machine[ages == age], counts[ages == age], 30)
        mean += own.sum() / at_risk.sum()
        sums += at_risk * (own - own.sum() / at_risk.sum()) / at_risk.sum()
        expected[age] = (at_risk.sum(), mean, np.sqrt(sums @ sums))
    assert (len(curve.ages), curve.ages[-1]) == (MOST_AGES, ages.max())
    found = np.column_stack([curve.at_risk, curve.mean, curve.error])
    assert found == approx(np.array([expected[age] for age in curve.ages]))
    assert ((curve.low < curve.mean) & (curve.mean < curve.high)).all()


def test_ages_count_from_in_service_within_each_pool(project):
    register = (
        "machine,kind,in_service,out_of_service\n"
        f"a,press,{at(0)},\nb,press,{at(240)},{at(360)}\nc,press,{at(-48)},\n"
        f"undated,press,,\nsaw,saw,{at(0)},\n"
    )
    stops = failing(a=[24, 120, 480], b=[264], c=[24], undated=[1], saw=[48])
    write(project, stops, window(960), register=register)
    settings = (project.folder / "readiness.toml").read_text()
    project.write(
        "readiness.toml", settings.replace("[forecasts]", '[forecasts]\npool_by = "kind"')
    )
    rows = project.refresh().table("failures_by_age")
    assert rows["pool", "age_days", "machines", "mean_failures"].rows() == [
        ("kind=press", 1, 2, 1),
        ("kind=press", 3, 3, approx(4 / 3)),
        ("kind=press", 5, 3, approx(5 / 3)),
        ("kind=press", 20, 2, approx(13 / 6)),
        ("kind=saw", 2, 1, 1),
    ]
    assert rows["mean_failures_se"][-1] is None
