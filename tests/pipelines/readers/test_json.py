import json

import pytest

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.readers import json as reader
from tests.shapes import ONE_DAY, figures, write

ROWS = [
    {"loom": 1, "at": f"2025-03-03T0{hour}:00:00Z", "status": status}
    for hour, status in ((0, "Up"), (6, "Down"), (9, "Up"))
]
KEYS = f'machine = "loom"\nstart = "at"\nstate = "status"\n{ONE_DAY}'


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(ROWS, indent=2),
        json.dumps({"count": 3, "data": ROWS}),
        "\n".join(map(json.dumps, ROWS)),
    ],
    ids=["array", "array in an object", "lines"],
)
def test_objects(project, text):
    write(project, text, KEYS, file="a.json").refresh()
    assert figures(project, "observed_readiness", "failures") == [(0.875, 1)]
    assert project.table("stops")["row"].item() == 2


@pytest.mark.parametrize(("keys", "file"), [("", "logs/a.csv"), ('format = "json"', "logs/b.json")])
def test_a_folder_takes_them_only_if_format_says_so(project, keys, file):
    project.write("logs/b.json", json.dumps(ROWS))
    write(project, "loom,at,status\n1,2025-03-03,Up\n", KEYS + keys)
    settings = (project.folder / "readiness.toml").read_text()
    project.write("readiness.toml", settings.replace("logs/a.csv", "logs"))
    assert project.refresh().table("source_files", status="read")["file"].to_list() == [file]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 100_000, "nested deeper"),
        ('[{"a": ' + "[" * 70 + "]" * 70 + "}]", "nested deeper"),
        ("[" + " " * 200_000 + "]", "larger than the limit"),
        ('[{"a": 1}, {"a"', "truncated or not JSON"),
        ("[1, 2]", "holds no objects"),
        ('{"a": [{}], "b": [{}]}', "several arrays"),
    ],
    ids=range(6),
)
def test_refusals(project, monkeypatch, text, words):
    monkeypatch.setattr(reader, "MAX_BYTES", 150_000)
    with pytest.raises(UnreadableFileError, match=words):
        list(reader.read(project.write("a.json", text), Request()))
