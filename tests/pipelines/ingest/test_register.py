import pytest

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.ingest.loading.register import read_register
from fleet_readiness.pipelines.project import load_settings
from tests.ingesting import CHANGES, configure


def register(project, content):
    configure(project, CHANGES + 'name = "saws"', timezone="Europe/Helsinki")
    settings = project.folder / "readiness.toml"
    settings.write_text('machines = "machines.csv"\n' + settings.read_text())
    project.write("machines.csv", content)
    return read_register(load_settings(project.folder))


def test_a_register_as_a_spreadsheet_saves_it(project):
    text = "Fleet\nSite; Machine;In service;source\nÅbo; 007 ;13.1.2025;logs/*\n;;;\n;b;2.6.2025;\n"
    found = register(project, text.encode("utf-16"))
    assert found.columns == ["machine", "source", "in_service", "out_of_service", "Site"]
    assert found.drop("in_service").rows() == [
        ("007", "saws", None, "Åbo"),
        ("b", None, None, None),
    ]
    assert found["in_service"].dt.to_string("%F %R").to_list() == [
        "2025-01-12 22:00",
        "2025-06-01 21:00",
    ]


@pytest.mark.parametrize(
    "text", ["machine\na\nb\n", "machine,site\na,x\nb,y\n", "machine,2024\na,x\nb,\n"]
)
def test_a_register_of_words_alone(project, text):
    assert register(project, text)["machine"].to_list() == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,site\na,x\n", "no column 'machine'. Its columns are 'name', 'site'"),
        ("machine\na\n a\n", "row 3: machine 'a' stands twice"),
        ("machine,source\na,saw\n", "Did you mean 'saws'"),
        ("machine,in_service\na,03/04/2025\n", "day or the month first"),
        ("machine,in_service\na,spring\n", "in_service 'spring' is not a date"),
        ("machine,in_service,out_of_service\na,2025-02-01,2025-01-01\n", "before in_service"),
    ],
)
def test_a_wrong_register_names_the_row(project, text, cause):
    with pytest.raises(SettingsError, match=cause):
        register(project, text)


def test_names_are_those_of_the_logs_and_far_dates_are_no_bounds(project):
    text = "machine,in_service,out_of_service\nPress\u00a01\u200b,1900-01-01,9999-12-31 23:59:59\n"
    found = register(project, text + "b,30.12.1899,12/31/2999\nc,24:00:00,\n")
    assert found.rows() == [(name, None, None, None) for name in ("Press 1", "b", "c")]


def test_a_row_of_totals_is_no_machine(project):
    rows = ["SUM-1,,,5", "Summa,,North,7", "Total station,,,1", "Subtotal,,North,13", "Summe,,,13"]
    rows += ["Subtotal,,South,0", "Fleet total:,3 machines,,13"]
    found = register(project, "\n".join(["machine,in_service,site,kW", *rows, ""]))
    assert found["machine"].to_list() == ["SUM-1", "Summa", "Total station"]
