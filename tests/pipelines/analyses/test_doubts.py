"""Accidents in a log are cautions that name their row, and say what the figure would be."""

import datetime as dt

import polars as pl
import pytest

from benchmarks.harms import study
from fleet_readiness.transforms.doubts.evidence import DAY
from fleet_readiness.transforms.doubts.files import renamed_machines
from fleet_readiness.transforms.report import quality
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


def test_rejected_rows_give_their_hours_where_their_times_or_their_duration_tell(project):
    rows = [
        "a,Run,2025-03-29 00:00,2025-03-29 01:00,",
        "a,Fault,soon,,90",
        "b,,2025-03-30 01:00,2025-03-30 05:00,",  # The clock skips one of these hours.
        "b,Fault,2025-03-29 03:00,2025-03-29 02:00,30",
        "b,Fault,2025-03-29 03:00,2025-03-29 02:00,",
        "b,Fault,2025-03-29 03:00,later,",
    ]
    keys = 'duration_unit = "minutes"\ntimezone = "Europe/Berlin"'
    write(project, ["machine,state,start,end,duration", *rows], keys)
    rejected = project.refresh().table("problems", kind="rejected_row")["machine", "hours"]
    assert rejected.rows() == [("a", 1.5), ("b", 3), ("b", 0.5), ("b", None), ("b", None)]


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
        *[("renamed_machine", "logs/2.csv")] * 2,
        *[("similar_names", None)] * 2,
    ]
    assert serious(project)["machine"].to_list() == ["m 1", *["m 1", "m-1"] * 2]


def renamings(*files):
    """Each file is (first day, last day, machines)."""
    rows = [
        ("s", f"{number}.csv", machine, first * DAY, last * DAY, 9, 2)
        for number, (first, last, machines) in enumerate(files)
        for machine in machines
    ]
    columns = ["source", "file", "machine", "start", "end", "rows", "first_row"]
    return {each.machine for each in renamed_machines(pl.DataFrame(rows, columns, orient="row"))}


@pytest.mark.parametrize(
    ("old", "last_file", "named"),
    [
        ("abc", (60, 90, "x"), ""),
        ("abc", (0, 60, "x"), ""),
        ("abc", (0, 60, "xyz"), ""),
        ("abc", (0, 60, "ax"), ""),
        ("a", (0, 60, "x"), ""),
        ("a", (60, 90, "x"), "ax"),
        ("abc", (60, 90, "abx"), "cx"),
    ],
)
def test_a_new_machine_in_a_file_of_its_own_is_not_a_renamed_one(old, last_file, named):
    assert renamings((0, 30, old), (30, 60, old), last_file) == set(named)


def machine_pages(project):
    """The cautions on each machine's page, as (machine, kind, hours) and their messages."""
    tables = (project.table(name).lazy() for name in ("problems", "source_files", "machines"))
    shown = quality.machine_doubts(quality.by_machine(*tables)).sort("machine", "kind")
    return shown["machine", "kind", "hours"].rows(), shown["message"].to_list()


def test_a_page_has_only_the_cautions_of_its_machine_with_its_own_hours(project):
    rows = [f"{machine},Run,00:00,10:00" for machine in ("a", "b", "c", "d", "D")]
    rows += ["a,Breakdown,10:00,14:00", "b,Breakdown,10:00,11:00", "c,Breakdown,10:00,10:01"]
    write(project, ["machine,state,start,end", *rows, "b,Fault,11:00,soon"], "").refresh()
    shown, messages = machine_pages(project)
    assert shown == [
        ("D", "similar_names", None),
        ("a", "unlisted_label", 4),
        ("b", "rejected_row", None),
        ("b", "unlisted_label", 1),
        ("d", "similar_names", None),
    ]
    assert "(1.00 hours)" in messages[3] and "10% as much" in messages[3]
    fleet = quality.doubts(project.table("problems").lazy(), project.table("source_files").lazy())
    endings = dict(fleet["kind", "message"].rows())
    assert endings["unlisted_label"].endswith("touch 5.0 hours of 'a', 'b'.")
    assert endings["rejected_row"].endswith("This touches 'b'.")


def test_rejected_rows_are_summed_up_and_those_of_no_machine_stay_in_their_source():
    rows = [("a.csv", "a", 2.0), ("a.csv", "a", 1.5), ("a.csv", "b", 1.0), ("a.csv", None, None)]
    problems = pl.LazyFrame(rows, ["file", "machine", "hours"], orient="row").with_columns(
        kind=pl.lit("rejected_row"), severity=pl.lit("error"), message=pl.lit("Bad.")
    )
    files = pl.LazyFrame({"file": ["a.csv"], "source": ["a.csv"], "rows_rejected": [4]})
    assert quality.doubts(problems, files)["message"].item() == (
        "Bad. In all, problems of this kind touch at least 4.5 hours of 'a', 'b', and perhaps "
        "others."
    )
    machines = pl.LazyFrame({"machine": [*"acd"], "source": ["a.csv", "a.csv, b", "data.csv"]})
    pages = dict(
        quality.machine_doubts(quality.by_machine(problems, files, machines))[
            "machine", "message"
        ].rows()
    )
    assert pages["a"].endswith("at least 3.5 hours of 'a'.")
    assert "not known which machines" in pages["c"] and "d" not in pages


def test_a_silence_of_a_source_is_told_with_each_machines_own_hours(project):
    months = [("2025-01-01", 31), ("2025-03-01", 31)]
    rows = [row for machine in "ab" for month in months for row in daily(*month, machine)]
    project.write("machines.csv", "machine,in_service\na,2025-01-01\nb,2025-01-01\nc,2025-03-01\n")
    rows += daily("2025-03-01", 31, "c")
    write(project, ["machine,start,end", *rows], OUTAGES, top='machines = "machines.csv"').refresh()
    assert machine_pages(project)[0] == [(name, "silent_stretch", 28 * 24 + 18) for name in "ab"]


def test_no_readiness_is_quoted_for_a_log_of_instants(project):
    starts = [row.rpartition(",")[0] for row in daily("2025-01-01", 40)]
    keys = f"{OUTAGES}instants = true\nuntil = 2025-05-01\n"
    write(project, ["machine,start", *starts, "m,2025-04-30"], keys)
    kind, message = only(project, "kind", "message")
    # Of 120 days, 81 follow the last of the daily failures.
    assert kind == "stray_row" and "readiness" not in message
    assert f"MTBF of 'm' would be {39 * 24 / 41:.1f} hours, and not {120 * 24 / 41:.1f}" in message


@pytest.mark.parametrize(("state", "kinds"), [("Down", ["silent_edge"]), ("Service", [])])
def test_hours_that_hardly_move_readiness_are_a_caution_only_if_they_move_mtbf(
    project, state, kinds
):
    rows = [*daily("2025-01-01", 100, "old", 0.01), *daily("2025-04-01", 10, "new", 0.01)]
    found = serious(write(project, ["machine,start,end", *rows], OUTAGES.replace("Down", state)))
    assert found["kind"].to_list() == kinds
    for message in found["message"]:
        assert "MTBF of 'new' would be 21.6 hours, and not 237.6" in message
        assert "readiness would hardly change" in message


FADING = [*daily("2024-01-01", 366, hours=1), *daily("2025-01-12", 1), *daily("2025-01-22", 1)]
FADING += [*daily("2025-02-03", 1), *daily("2025-02-14", 1), *daily("2025-02-28", 1)]


def test_a_log_of_stops_that_thins_out(project):
    write(project, ["machine,start,end", *FADING], OUTAGES)
    kind, machine, row, message = only(project, "kind", "machine", "row", "message")
    assert (kind, machine, row) == ("thin_log", "m", 367)
    # Four stops in January and February, before the one that ends the log.
    assert "58 days from about 2025-01-01, its source has 2.1 stops a month" in message
    # The earlier rate is a stop in 23 ready hours, and 24 of these 1,392 hours are not ready.
    assert f"would give {1368 / 23 / 58 * 365.25 / 12:.1f}" in message


def test_a_log_does_not_thin_out_by_losing_machines_that_have_retired(project):
    rows = [row for machine in "abcdefghi" for row in daily("2025-01-01", 90, machine)]
    retired = "".join(f"{machine},2025-04-01\n" for machine in "abcdefghi")
    project.write("machines.csv", f"machine,out_of_service\nm,\n{retired}")
    rows = ["machine,start,end", *rows, *daily("2025-01-01", 180)]
    assert serious(write(project, rows, OUTAGES, top='machines = "machines.csv"')).is_empty()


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
        *["'Lathe', 'Lathe.'"] * 2,
        *["'Saw 1', 'saw-1'"] * 2,
    ]
    write(project, ["machine,start,end"], OUTAGES + ONE_DAY).refresh(prune=True)
    assert only(project, "kind", "file") == ("no_rows", "logs/a.csv")
