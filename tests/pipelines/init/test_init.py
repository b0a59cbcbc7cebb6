import tomllib

import pytest

from tests.conftest import ROOT
from tests.ingesting import Result


def init(project, *given, **options):
    said = project.command("init", *given, "--into", project.folder, **options)
    text = (project.folder / "readiness.toml").read_text()
    return said, text, tomllib.loads(text)


def test_forwarders_run_as_drafted(project, real_logs):
    said, text, settings = init(project, real_logs / "forwarders")
    assert settings["states"]["failed"] == ["Repair"]
    assert '#   "Meal break",' in text
    assert "totals only" in said
    assert Result(project).events["source"].value_counts()["count"].to_list() == [1014, 1014]


def test_outages_are_left_for_the_user_to_name(project, real_logs):
    said, _, settings = init(project, real_logs / "computers/failures.csv")
    (source,) = settings["sources"]
    assert list(source.values())[1:] == [
        "System",
        "Prob Started",
        "Prob Fixed",
        "Down Time",
        "minutes",
    ]
    assert 'state = { value = "Down" }, gaps = "Up"' in said
    assert "timezone" in said


def test_the_state_is_found_among_a_controllers_items(project, real_logs):
    _, _, settings = init(project, real_logs / "milling")
    assert set(settings["states"]["ready"]) == {"ACTIVE", "READY"}
    assert Result(project).events["machine"].to_list() == ["GFAgie01"] * 647


def test_the_example_sheets_run_as_drafted(project):
    init(project, *sorted((ROOT / "examples/fleet/sheets").glob("*-03.pdf")))
    result = Result(project)
    assert result.problems.is_empty()
    assert set(result.events["machine"]) == {"harvester-3", "harvester-4"}
    assert result.times()[0][0] == "03-03 06:00"


def test_hours_text_and_patterns(project):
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
    assert '"Running",  # guess; 5.0 h' in text
    assert '"Repair",  # guess; 48.0 h' in text
    assert "#   'x\" \\y',  # 21.5 h" in text


@pytest.mark.parametrize(
    ("log", "asked"),
    [
        ("machine,state,start\nm,run,03/04/2025 06:00\n", "day_first"),
        ("machine,state,start,duration\nm,run,2025-03-04 06:00,5\n", "duration_unit"),
        ("machine,state,from,to\nm,run,06:00,07:00\n", "date"),
    ],
)
def test_what_cannot_be_known_is_asked(project, log, asked):
    said, text, settings = init(project, project.write("log.csv", log))
    assert f"log.csv: {asked}: say" in said
    assert f"\n# {asked} = " in text
    assert settings["states"]["ready"] == ["run"]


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
