"""The page as one file: its modules, its policy, and its life in a notebook's frame."""

import datetime as dt
import html

import polars as pl
import pytest

from fleet_readiness import analyse
from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.report import write_report
from tests.logs import csv, settings


@pytest.fixture
def page(browser):
    with browser.new_page() as page:
        page.set_default_timeout(60_000)
        yield page


def test_the_page_works_in_a_notebook_and_runs_no_other_script(page, tmp_path):
    times = [dt.datetime(2025, 3, 3, hour) for hour in (0, 3, 4)]
    rows = {"state": ["run", "fault"], "started_at": times[:-1], "ended_at": times[1:]}
    events = pl.DataFrame({"machine": "press"} | rows)
    frame = analyse(events, {"ready": ["run"], "failed": ["fault"]})._repr_html_()
    intruders = (
        "<script>window.intruded = true</script>"
        '<script src="data:text/javascript,window.intruded = true"></script>'
    )
    notebook = tmp_path / "notebook.html"
    intruded = frame.replace(html.escape("<body>"), html.escape(f"<body>{intruders}"), 1)
    assert intruded != frame
    notebook.write_text(f'<meta charset="utf-8">{intruded}', encoding="utf-8")

    page.goto(notebook.as_uri())
    report = page.frames[1]
    assert "75.0%" in report.locator("#fleet h1").inner_text()
    report.locator("#fleet h1").get_by_role("link", name="press").click()
    assert report.locator("#machine h1 bdi").inner_text() == "press"
    assert report.evaluate("[typeof intruded, typeof rowsOf]") == ["undefined", "undefined"]


def test_a_command_in_a_message_is_shown_as_code(project, open_report):
    project.write("logs/a.csv", csv("03-03 00:00,03-03 09:00,run; x,y,run", "a"))
    project.write("readiness.toml", settings())
    project.refresh()
    path = project.folder / "output" / "problems.parquet"
    pl.read_parquet(path).with_columns(message=pl.lit("Run `readiness run`.")).write_parquet(path)
    write_report(load_settings(project.folder))
    assert open_report(project).text("#data code") == "readiness run"
