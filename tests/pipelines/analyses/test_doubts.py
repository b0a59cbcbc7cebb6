"""Accidents in a log are cautions that name their row, and say what the figure would be."""

import datetime as dt

import pytest

from benchmarks.harms import study
from tests.conftest import ROOT
from tests.logs import BARE
from tests.outages import table
from tests.shapes import ONE_DAY, OUTAGES, days, figures, write

CHANGES = [
    f"m,{state},2025-03-0{day} {time}"
    for day in (1, 2, 3)
    for state, time in (("Run", "00:00"), ("Fault", "18:00"))
]
CHANGES = ["machine,state,start", *CHANGES, "m,Run,2025-03-04 00:00"]


def daily(first, count, machine="m", hours=6):
    """An outage at the start of each day."""
    starts = (dt.datetime.fromisoformat(first) + dt.timedelta(n) for n in range(count))
    return [f"{machine},{start},{start + dt.timedelta(hours=hours)}" for start in starts]


def serious(project):
    problems = project.refresh().table("problems")
    return problems.filter(problems["severity"] != "note")


def only(project, *columns):
    (row,) = serious(project)[columns].rows()
    return row


@pytest.mark.parametrize("stray", ["1970-01-01", "2052-03-04", "2025-11-04"])
def test_a_change_from_a_clock_that_was_reset(project, stray):
    write(project, [*CHANGES, f"m,Run,{stray} 00:00"], "")
    kind, row, message = only(project, "kind", "row", "message")
    assert (kind, row) == ("stray_row", 9)
    assert "readiness would be 75.0%" in message


def test_it_stands_under_the_headline_and_changes_the_exit_code_only_if_asked(project):
    printed = write(project, [*CHANGES, "m,Run,1970-01-01 00:00"], "").run()
    headline, caution = printed.split("\n\n")[:2]
    assert headline.startswith("Fleet readiness") and caution.startswith(
        "Caution: logs/a.csv, row 9"
    )
    assert "No problems" not in printed
    project.run("--fail-on", "error")
    project.run("--fail-on", "caution", exit_code=1)


@pytest.mark.parametrize(
    ("rows", "row"),
    [
        ([*daily("2025-03-01", 1), *daily("2015-03-02", 1), *daily("2025-03-03", 2)], 3),
        (["m,2026-01-01,2026-02-06", "m,2029-12-31,2030-01-01"], 3),
    ],
)
def test_an_outage_in_another_year(project, rows, row):
    write(project, ["machine,start,end", *rows], OUTAGES)
    assert only(project, "kind", "file", "row") == ("stray_row", "logs/a.csv", row)


def test_no_problems_is_not_said_beside_a_warning(project):
    write(project, ["machine,state,start,end", "m,Run,2090-01-01,2090-01-02"], "")
    printed = project.run()
    assert "Warning:" in printed and "No problems" not in printed


def test_a_repair_of_three_months_counts_and_can_be_marked_as_known(project):
    rows = [*daily("2025-01-01", 10), "m,2025-01-11,2025-04-11", *daily("2025-04-12", 10)]
    write(project, ["machine,start,end", *rows], OUTAGES)
    assert only(project, "kind", "row", "machine", "hours") == ("long_row", 12, "m", 90 * 24)
    known = 'known = [{ kind = "long_row", machine = "m", row = 12 }]'
    assert serious(write(project, ["machine,start,end", *rows], OUTAGES, top=known)).is_empty()
    assert project.table("problems", kind="long_row")["severity"].item() == "note"
    assert figures(project, "failed_hours") == [(90 * 24 + 120,)]


def test_a_machine_that_joined_late_is_not_ready_since_the_beginning(project):
    rows = [*daily("2025-01-01", 100, "old"), *daily("2025-04-01", 10, "new")]
    write(project, ["machine,start,end", *rows], OUTAGES)
    assert only(project, "kind", "machine", "row", "hours") == ("silent_edge", "new", 102, 90 * 24)
    assert figures(project, "assumed_hours")[0] == (90 * 24,)

    project.write(
        "machines.csv", "machine,in_service,out_of_service\nold,2020-01-01,\nnew,2025-04-01,\n"
    )
    write(project, ["machine,start,end", *rows[:-1]], OUTAGES, top='machines = "machines.csv"')
    assert project.refresh().table("problems").is_empty()


def test_the_month_of_an_unreadable_file_is_not_the_best_in_silence(project):
    write(project, ["machine,start,end", *daily("2025-01-01", 31)], OUTAGES, file="*.csv")
    project.write("logs/feb.csv", b"\0\1\2" * 99)
    project.write("logs/mar.csv", table("machine,start,end", *daily("2025-03-01", 31)))
    found = serious(project)
    assert found["severity", "kind", "file"].rows() == [
        ("caution", "silent_stretch", "logs/mar.csv"),
        ("error", "unreadable_file", "logs/feb.csv"),
    ]
    assert found["hours"][0] == 28 * 24 + 18


@pytest.mark.parametrize(("end", "severity"), [("12:00", "caution"), ("10:01", "note")])
def test_a_label_in_no_class_is_a_caution_if_it_could_move_the_figure(project, end, severity):
    write(project, ["machine,state,start,end", "m,Run,00:00,10:00", f"m,No orders,10:00,{end}"], "")
    (problem,) = project.refresh().table("problems")["severity", "machine", "file", "row"].rows()
    assert problem == (severity, "m", "logs/a.csv", 3)


def test_rejected_rows_name_their_machine_also_if_it_has_no_others(project):
    rows = ["a,01:00,02:00", "a,03:00,soon", "b,later,02:00"]
    write(project, ["machine,start,end", *rows], OUTAGES + ONE_DAY)
    assert serious(project)["severity", "kind", "machine", "row"].rows() == [
        ("error", "lost_machine", "b", 4),
        ("error", "rejected_row", "a", 3),
        ("error", "rejected_row", "b", 4),
    ]


def test_a_second_source_that_loses_its_hours_is_told(project):
    project.write("b.csv", table("machine,start,end", "m,02:00,05:00"))
    other = '[[sources]]\npath = "b.csv"\nmachine = "machine"\nstart = "start"\nend = "end"\n'
    write(
        project,
        ["machine,start,end", "m,01:00,04:00"],
        f'{OUTAGES}{ONE_DAY}{other}state.value = "Service"',
    )
    assert only(project, "kind", "file", "row", "hours") == ("overruled_row", "b.csv", 2, 2)


@pytest.mark.parametrize(("keys", "state"), [("", "Up"), ("until = 2025-03-03T04:30:00", "Down")])
def test_the_machine_whose_repair_ends_last_is_up(project, keys, state):
    write(
        project, ["machine,start,end", "a,01:00,02:00", "b,03:00,05:00"], OUTAGES + keys
    ).refresh()
    assert project.table("last_stays")["state"].to_list() == ["Up", state]


def test_a_file_in_another_unit_and_a_machine_that_one_file_renames(project):
    keys = f'{OUTAGES}duration_unit = "minutes"\n{days(9)}'
    write(project, ["machine,start,duration"], keys, file="*.csv")
    for day, (machine, minutes) in enumerate(
        [("m 1", 30), ("m-1", 30), ("m 1", 0.5), ("m 1", 30)], 1
    ):
        rows = (f"{machine},2025-03-0{day} 0{hour}:00,{minutes}" for hour in range(6))
        project.write(f"logs/{day}.csv", table("machine,start,duration", *rows))
    assert serious(project)["kind", "file"].rows() == [
        ("odd_durations", "logs/3.csv"),
        ("renamed_machine", "logs/2.csv"),
        ("similar_names", None),
    ]


def test_ordinary_harms_move_no_figure_in_silence(tmp_path):
    outcomes = study(tmp_path, range(5000, 5060))
    assert sum(outcome.moved > 0.01 for outcome in outcomes) > 10
    assert sum(outcome.is_safe for outcome in outcomes) >= 0.95 * len(outcomes)
    assert not any(outcome.was_doubted_when_clean for outcome in outcomes)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("welder", "--machines 10 --days 365"),
        ("welder", "--machines 1 --days 120 --sigma 1.5"),
        ("welder", "--machines 30 --days 90 --sigma 1 --spread 0.5"),
        ("harvester", "--machines 5 --days 40 --sigma 1.5 --file-per day"),
        ("harvester", "--machines 3 --days 20 --file-per machine-day --spread 1"),
    ],
)
def test_a_clean_fleet_has_no_caution(project, model, options):
    project.command(
        "simulate", ROOT / f"examples/{model}.toml", "--out", project.folder, *options.split()
    )
    project.write("readiness.toml", (project.folder / "readiness.toml").read_text() + BARE)
    assert serious(project).is_empty()
    assert project.table("source_files")["rows_used"].sum() > 300


def test_names_that_differ_by_a_mark_and_a_source_with_no_rows(project):
    names = ("Lathe", "Lathe.", "Saw 1", "saw-1", "1-11", "11-1")
    write(project, ["machine,start,end", *(f"{n},01:00,02:00" for n in names)], OUTAGES + ONE_DAY)
    assert [text.partition(" count")[0] for text in serious(project)["message"]] == [
        "'Lathe', 'Lathe.'",
        "'Saw 1', 'saw-1'",
    ]
    write(project, ["machine,start,end"], OUTAGES + ONE_DAY).refresh(prune=True)
    assert only(project, "kind", "file") == ("no_rows", "logs/a.csv")
