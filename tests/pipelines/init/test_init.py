import datetime as dt
import gzip
import tomllib

import openpyxl
import pytest
import tomlkit
from click.testing import CliRunner

from fleet_readiness.dagster_project.cli import init as command
from fleet_readiness.pipelines.init import excerpt
from tests.conftest import ROOT
from tests.ingesting import Result


def init(project, *given, **options):
    said = project.command("init", *given, "--into", project.folder, **options)
    text = (project.folder / "readiness.toml").read_text()
    return said, text, tomllib.loads(text)


def settled(project, *labels):
    """As a user who deletes the entries of todo, and calls these labels ready."""
    document = tomlkit.parse((project.folder / "readiness.toml").read_text())
    document.pop("todo", None)
    document["states"]["ready"].extend(labels)
    project.write("readiness.toml", tomlkit.dumps(document))
    return project


def test_forwarders_run_once_their_states_are_said(project, real_logs):
    said, text, settings = init(project, real_logs / "forwarders")
    assert settings["states"]["failed"] == ["Repair"]
    assert '#   "Meal break",' in text
    assert "totals only" in said
    assert "put 'Meal break' in a class" in project.run(exit_code=2)
    assert Result(settled(project)).events["source"].value_counts()["count"].to_list() == [
        1014,
        1014,
    ]


def test_the_computers_outages_need_nothing_more(project, real_logs):
    said, _, settings = init(project, real_logs / "computers/failures.csv")
    (source,) = settings["sources"]
    assert (source["machine"], source["end"], source["gaps"]) == (
        ["System", "nodenum"],
        "Prob Fixed",
        "Up",
    )
    assert "todo" not in settings and "timezone" in said


def test_the_state_is_found_among_a_controllers_items(project, real_logs):
    _, _, settings = init(project, real_logs / "milling")
    assert set(settings["states"]["ready"]) == {"ACTIVE", "READY"}
    assert Result(project).events["machine"].to_list() == ["GFAgie01"] * 647


def test_the_example_sheets_run_as_drafted(project):
    init(project, *sorted((ROOT / "examples/fleet/sheets").glob("*-03.pdf")))
    result = Result(settled(project))
    assert result.problems.is_empty()
    assert set(result.events["machine"]) == {"harvester-3", "harvester-4"}
    assert result.times()[0][0] == "03-03 06:00"


def test_rows_text_and_patterns(project):
    log = 'Asset;Timestamp;Status\nA;2025-03-03 06:00;Running\nA;2025-03-03 08:30;"x""\n\\y"\n'
    for day in (3, 4):
        project.write(f"logs/saw-{day}.csv", log.replace("03-03", f"03-0{day}"))
    project.write("logs/machines.csv", "machine,site\nA,North\n")
    project.write("logs/other.csv", "From,To,Unit,Reason\n2025-03-03,2025-03-05,B,Repair\n")
    _, text, settings = init(project, project.folder / "logs")
    assert [source["path"] for source in settings["sources"]] == [
        "logs/other.csv",
        "logs/saw-*.csv",
    ]
    assert settings["machines"] == "logs/machines.csv"
    assert '"Running",  # 2 rows' in text
    assert "#   'x\" \\y',  # 2 rows" in text


@pytest.mark.parametrize(
    ("log", "asked"),
    [
        ("machine,state,start\nm,run,03/04/2025 06:00\n", "day_first"),
        ("machine,state,start,duration\nm,run,2025-03-04 06:00,5\n", "duration_unit"),
        ("machine,state,from,to\nm,run,06:00,07:00\n", "date"),
    ],
)
def test_what_cannot_be_known_is_asked(project, log, asked):
    said, _, settings = init(project, project.write("log.csv", log))
    assert f"{asked} " in settings["todo"][0] and settings["todo"][0] in said
    assert settings["todo"][0] in project.run(exit_code=2)
    assert settings["states"]["ready"] == ["run"]


@pytest.mark.parametrize(("heading", "sheet"), [("Remark", "Log"), ("Start", None)])
def test_a_sheet_is_chosen_only_if_another_would_be_left_out(project, heading, sheet):
    book = openpyxl.Workbook()
    book.active.title = "Log"
    for page, last in ((book.active, "Start"), (book.create_sheet("More"), heading)):
        page.append(["Machine", "State", last])
        page.append([page.title, "Running", "2025-03-04 06:00"])
        page.append([page.title, "Fault", "2025-03-04 12:00"])
    book.save(log := project.folder / "log.xlsx")
    assert init(project, log)[2]["sources"][0].get("sheet") == sheet


def test_nothing_is_overwritten_or_written_in_vain(project):
    log = project.write(
        "log.csv", "Машина,state,start\nПила,run,2025-03-04 06:00\n".encode("cp1251")
    )
    assert "--encoding" in project.command("init", log, "--into", project.folder, exit_code=2)
    _, text, _ = init(project, log, "--encoding", "cp1251")
    said, after, _ = init(project, log, exit_code=2)
    assert "never overwritten" in said
    assert after == text


@pytest.mark.parametrize(
    ("rows", "start"),
    [
        (["04,10:00,11:00", "03,20:00,21:00", "03,08:00,10:00"], ["Date", "Start"]),
        (["03,22:00,02:00", "03,02:00,06:00", "04,22:00,02:00"], "Start"),
    ],
)
def test_a_date_is_a_sheets_only_if_times_pass_midnight_under_it(project, rows, start):
    log = "Machine,State,Date,Start,End\n" + "".join(f"A,Running,2025-03-{r}\n" for r in rows)
    _, _, settings = init(project, project.write("log.csv", log))
    assert settings["sources"][0]["start"] == start
    assert Result(project).events.height == 3


def test_in_a_terminal_it_asks_and_leaves_only_what_is_put_off(project, monkeypatch):
    monkeypatch.setattr(command, "_has_terminal", lambda: True)
    rows = ["A,03/04/2025,30,X1", "A,03/05/2025,30,X2", "A,03/06/2025,30,X3"]
    log = project.write("log.csv", "\n".join(["Asset,Date,Downtime,Order type", *rows]))
    answers = "2\n2\n\n3\n6\n"
    result = CliRunner().invoke(command.command, [str(log), "--into", str(project.folder)], answers)
    assert (
        "In which unit is 'Downtime'?\n  1 minutes, 2 hours, 3 seconds, 4 say later [1]"
        in result.output
    )
    settings = tomllib.loads((project.folder / "readiness.toml").read_text())
    assert (settings["sources"][0]["duration_unit"], settings["sources"][0]["day_first"]) == (
        "hours",
        False,
    )
    assert (settings["states"]["failed"], settings["states"]["stopped"]) == (["X1"], ["X2"])
    assert settings["todo"] == ["[states]: put 'X3' in a class."]


def test_add_keeps_the_users_lines_and_classes(project):
    project.write("logs/a.csv", "machine,state,start\nm,Idle,2025-03-03 06:00\n")
    lines = [
        "# Ours.",
        "[states]",
        'ready = ["Run"]  # agreed in May',
        "stopped = ['Idle']",
        "",
        "[[sources]]",
    ]
    lines += ['path="logs/a.csv"', 'machine="machine"', 'state="state"', 'start="start" # local']
    project.write("readiness.toml", "\r\n".join(lines))
    rows = ["Running,2025-03-03 06:00", "Idle,2025-03-03 09:00", "Odd,2025-03-03 10:00"]
    project.write("logs/b.csv", "Unit,Status,Time\n" + "".join(f"u,{row}\n" for row in rows))
    _, text, settings = init(project, project.folder / "logs", "--add")
    kept = [line.replace('["Run"]', '["Run", "Running"]') for line in lines]
    assert [line for line in text.splitlines() if line in kept and line][:9] == [
        *filter(None, kept)
    ]
    assert [source["path"] for source in settings["sources"]] == ["logs/a.csv", "logs/b.csv"]
    assert settings["todo"] == ["[states]: put 'Odd' in a class."]
    assert settled(project, "Odd").refresh().table("readiness", machine="u")["readiness"][0] == 0.75
    assert "already" in init(project, project.folder / "logs", "--add", exit_code=2)[0]


@pytest.mark.parametrize("suffix", ["csv", "csv.gz"])
def test_a_large_file_is_only_sampled(project, monkeypatch, suffix):
    monkeypatch.setattr(excerpt, "WHOLE_BYTES", 2**15)
    start = dt.datetime(2025, 1, 1)
    states = ["Run", "Fault"] * 20_000 + ["Run", "Jam"] * 2000
    rows = (f"m,{state},{start + dt.timedelta(minutes=n)}\n" for n, state in enumerate(states))
    data = "".join(["machine,state,start\n", *rows]).encode()
    log = project.write(f"log.{suffix}", gzip.compress(data) if "gz" in suffix else data)
    said, _, settings = init(project, log)
    assert "(in the first " in said
    assert settings["todo"] == ["[states]: put 'Jam' in a class."]
