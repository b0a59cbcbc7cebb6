from pytest import approx

from tests.failure_logs import at, stop, window, write


def gains(project):
    rows = project.refresh().table("cause_levers")
    return {(row[1], row[2]): row[3:] for row in rows.rows()}


def test_a_rarer_failure_spares_its_whole_spell_and_its_costs(project):
    stops = [
        stop("a", 10, 3, "Setup", "Service"),
        stop("a", 13, 1, "Seal", subcause="200"),
        stop("a", 14, 50, "Waiting", "Service"),
        stop("a", 64, 9, "Mending", subcause="700"),
        stop("a", 100, 10, "Waiting", "Service"),
    ]
    source = 'cause = "cause"\ncost = "subcause"\n' + window(730)
    write(project, stops, source, "[costs]\ndowntime_per_hour = 10\n")
    tenth = 0.1 * 0.9  # The machine is ready for 657 of 730 hours.
    hours = {"Seal": (60, 1), "Waiting": (10, 60), "Setup": (3, 3), "Mending": (0, 9)}
    expected = {
        (cause, lever): approx(
            (tenth * own, 10 * tenth * own + 90 * (own == 60 and lever == "rarer"))
        )
        for cause, both in hours.items()
        for lever, own in zip(("rarer", "shorter"), both, strict=True)
        if own
    }
    assert gains(project) == expected
    assert project.table("cause_levers")["rank", "cause"].rows()[:2] == [
        (1, "Seal"),
        (2, "Waiting"),
    ]


def test_only_the_last_year_of_machines_in_service_counts(project):
    stops = [stop("a", 10, 5, "Old"), stop("a", 8750, 22, "New"), stop("gone", 9000, 9, "Gone")]
    register = f"machine,out_of_service\ngone,{at(10_000)}\n"
    write(project, stops, 'cause = "cause"\n' + window(2 * 8760), register=register)
    a_month = (approx(0.1 * (1 - 27 / 17_520)), None)
    assert gains(project) == {("New", "rarer"): a_month, ("New", "shorter"): a_month}
