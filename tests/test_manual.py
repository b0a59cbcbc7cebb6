"""The commands, code, settings, SQL and links of the README and the docs all work."""

import re
import shlex
import shutil
import subprocess
import tomllib

import pytest

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.models.states.model import StateModel
from fleet_readiness.pipelines.models.systems.model import SystemModel
from fleet_readiness.pipelines.publish.manual import page
from fleet_readiness.pipelines.settings.section import validate
from tests.conftest import ROOT, Project
from tests.logs import BARE, STATES, settings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# A command is one line, or a line with its here-document.
COMMAND = re.compile(r"^.*<<'END'\n(?s:.*?)^END$|^.+$", re.MULTILINE)


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [path for path in PAGES if blocks(path, language)]
    return pytest.mark.parametrize("path", pages, ids=[path.name for path in pages])


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The example fleet, published, in a copy of the examples that all pages share."""
    examples = tmp_path_factory.mktemp("clone") / "examples"
    shutil.copytree(ROOT / "examples", examples, ignore=shutil.ignore_patterns(".*", "output"))
    return Project(examples / "fleet").refresh()


@pytest.fixture
def in_clone(example, monkeypatch):
    monkeypatch.chdir(example.folder.parent.parent)


@pages_with("sh")
def test_commands(path, example, in_clone):
    for command in COMMAND.findall("".join(blocks(path, "sh"))):
        ours = re.fullmatch(r"(?:uv run )?readiness (.*?)(?: > (\S+))?", command)
        if not ours:
            subprocess.run(["bash", "-ec", command], check=True)
            continue
        output = example.command(*shlex.split(ours[1], comments=True))
        assert output.strip()
        if ours[2]:
            Project(example.folder.parent.parent).write(ours[2], output)
        if command == "readiness run plant":
            assert "87.5%" in output and "87.5%" in path.read_text()


@pages_with("python")
def test_python(path, in_clone):
    for block in blocks(path, "python"):
        exec(compile(block, path.name, "exec", dont_inherit=True), {"__name__": "manual"})


@pages_with("sql")
def test_queries_give_rows(path, example):
    for block in blocks(path, "sql"):
        assert example.sql(block), block


@pages_with("toml")
def test_settings_and_models(path):
    for block in blocks(path, "toml"):
        table = tomllib.loads(block)
        kinds = {"transitions": StateModel, "components": SystemModel}
        kind = next((kinds[key] for key in table if key in kinds), REGISTRY.settings)
        rest = tomllib.loads(settings(top="", more="")) if kind is REGISTRY.settings else {}
        validate(kind, rest | table, path)


@pytest.mark.parametrize("path", PAGES, ids=[path.name for path in PAGES])
def test_links(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text()):
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_page_on_tables_is_the_registry():
    assert (ROOT / "docs" / "tables.md").read_text() == page()


GALLERY = {
    title: (log, keys)
    for title, log, keys in re.findall(
        r"^## ([^\n]*)\n\n```csv\n(.*?)```\n\n```toml\n(.*?)```",
        (ROOT / "docs" / "shapes.md").read_text(),
        re.MULTILINE | re.DOTALL,
    )
}
# Worked out by hand from each log, whose window runs from its earliest time to its latest:
# the counted hours, the share of them that was ready, the failures, MTBF and MTTR.
GALLERY_FIGURES = {
    "Intervals in a state": {"Press": (4, 3 / 4, 1, 3, 1)},
    "Changes of state, or samples": {"mill": (4, 3 / 4, 1, 3, 1)},
    # From 09:00 to 16:30, with stops of 60 and 30 minutes.
    "Outages only": {"Pump": (7.5, 6 / 7.5, 2, 3, 0.75)},
    # Six days. The log does not say how long a stop lasts.
    "Work orders and failure notices": {"Lift": (144, None, 2, 72, None)},
    # The two alarms overlap, and so make one failure from 09:00 to 11:00.
    "Alarms that are raised and cleared": {"n1": (2, 0, 1, 0, 2)},
    "A column for each machine, state or cause": {
        "Press 1": (2, 1 / 2, 1, 1, 1),
        "Press 2": (2, 1, 0, None, None),
        "Saw": (2, 1, 0, None, None),
    },
    "Hours by state and day": {"Kiln": (48, 45.5 / 48, 2, 45.5 / 2, 2.5 / 2)},
}


@pytest.mark.parametrize("title", GALLERY | GALLERY_FIGURES)
def test_each_log_of_the_gallery_is_read_by_its_settings(project, title):
    log, keys = GALLERY[title]
    project.write(tomllib.loads(keys)["sources"][0]["path"], log)
    project.write("readiness.toml", STATES + keys + BARE)
    whole = project.refresh().table("readiness", period="all")
    names = ("counted_hours", "observed_readiness", "failures", "mtbf_hours", "mttr_hours")
    found = dict(zip(whole["machine"], whole[names].rows(), strict=True))
    assert found == {name: pytest.approx(own) for name, own in GALLERY_FIGURES[title].items()}
    assert set(project.table("problems")["severity"]) <= {"note"}


def test_the_answers_to_the_tasks_are_what_the_commands_print(example, in_clone):
    text = (ROOT / "docs" / "tasks.md").read_text()
    tasks = re.findall(
        r"^```sh\nreadiness ([^\n]*)\n```\n\n```text\n(.*?)```", text, re.MULTILINE | re.DOTALL
    )
    assert len(tasks) > 5
    for command, answer in tasks:
        assert example.command(*shlex.split(command)) == answer
