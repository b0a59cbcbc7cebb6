"""`readiness run` and `simulate`: what they print, and how they exit."""

import polars as pl
import pytest

from tests.conftest import ROOT, Project, assert_same_tables
from tests.logs import BARE, csv, write_log

ROWS = "06:00,09:00,run; 09:00,10:00,fault"


def test_the_summary_has_the_fleet_its_worst_machines_and_the_problems(project):
    write_log(project, ROWS)
    project.write("logs/n.csv", csv("06:00,10:00,run; 10:00,09:00,run", "n\x1b[2J"))
    lines = project.run("--out", project.folder / "elsewhere").splitlines()
    assert lines[0].startswith("Fleet readiness 87.5%: 2 machines, 8.0 counted hours, 1 failure")
    assert [line.split()[:2] for line in lines[7:9]] == [["m", "75.0%"], ["n\\x1b[2J", "100%"]]
    assert lines[3].startswith("Error: logs/n.csv, row 3: ")
    assert "4 rows in 2 files: 3 used, 1 rejected." in lines
    assert (project.folder / "elsewhere" / "readiness.parquet").is_file()
    assert not (project.folder / "output").exists()


def test_a_file_that_cannot_be_read_costs_only_that_file(project):
    write_log(project, ROWS)
    project.write("logs/other.csv", "machine,begin,end,state\nm,2025-03-03,2025-03-04,run\n")
    output = project.run(exit_code=1)
    assert "logs/other.csv" in output and "begin" in output
    assert project.table("readiness", period="all")["readiness"].to_list() == [0.75]


def test_strict_publishes_nothing_when_a_row_is_rejected(project):
    write_log(project, ROWS)
    before = project.refresh().tables()
    write_log(project, ROWS + "; 10:00,11:00,run; 12:00,11:00,run")
    assert "logs/log.csv, row 5" in project.run("--strict", exit_code=1)
    assert_same_tables(project.tables(), before)


def test_wrong_settings_and_usage_exit_with_2(project):
    assert "readiness init" in project.run(exit_code=2)
    write_log(project, ROWS)
    (project.folder / "logs" / "log.csv").unlink()
    assert "logs/*.csv" in project.run(exit_code=2)


def test_a_simulated_fleet_has_the_readiness_of_its_model(project):
    model = ROOT / "examples" / "harvester.toml"
    project.command("simulate", model, "--out", project.folder, "--machines", 20, "--sigma", 0.5)
    with (project.folder / "readiness.toml").open("a") as settings:
        settings.write(BARE)
    whole = project.refresh().table("readiness", period="all")
    assert whole["counted_hours"].to_list() == [90 * 24] * 20
    assert whole["readiness"].mean() == pytest.approx(1 - 0.11280, abs=0.004)
    assert "already holds files" in project.command(
        "simulate", model, "--out", project.folder, exit_code=2
    )


def test_a_seed_gives_the_same_rows_however_they_are_filed(project):
    def rows(file_per):
        out, model = project.folder / file_per, ROOT / "examples" / "welder.toml"
        project.command("simulate", model, "--out", out, "--days", 9, "--file-per", file_per)
        return pl.read_csv(out / "logs" / "*.csv").sort("machine", "start")

    assert rows("year").equals(rows("machine-day"))


def test_simulated_causes_and_costs_leave_the_stays_as_they_are(project):
    def simulated(name, *flags):
        fleet = Project(project.folder / name)
        fleet.command(
            "simulate", ROOT / "examples" / "harvester.toml", "--out", fleet.folder, *flags
        )
        fleet.write("readiness.toml", (fleet.folder / "readiness.toml").read_text() + BARE)
        return fleet.refresh().tables()

    plain, detailed = simulated("a"), simulated("b", "--causes", 3, "--failure-cost", 200)
    assert plain["state_sequences"].equals(detailed["state_sequences"])
    failed = detailed["stops"].filter(state_class="failed")
    shares = failed["cause"].value_counts(normalize=True).sort("cause")["proportion"]
    assert shares.to_list() == pytest.approx([6 / 11, 3 / 11, 2 / 11], abs=0.06)
    assert failed["cost"].mean() == pytest.approx(200, rel=0.2)
