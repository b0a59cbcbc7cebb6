"""The same log, however it was saved, gives the same rows."""

import datetime as dt
import gzip
import io
import json
import zipfile

import polars as pl
import pytest

from fleet_readiness.pipelines.ingest.reading import batch
from fleet_readiness.pipelines.readers import text
from tests.ingesting import DURATIONS, INTERVALS, ingested

CLEAN = (
    "machine,state,start,duration\n"
    "Säge 1,run,2025-03-13 06:00:00,90\n"
    "Säge 1,Störung,2025-03-13 07:30:00,1.5\n"
    "Säge 1,run,2025-03-13 08:00:00,\n"
)
KEYS = DURATIONS + 'duration_unit = "minutes"\n'
ROWS = [line.split(",") for line in CLEAN.splitlines()]
EXPECTED = [
    ("Säge 1", "run", "13 06:00:00", "13 07:30:00"),
    ("Säge 1", "Störung", "13 07:30:00", "13 07:31:30"),
    ("Säge 1", "run", "13 08:00:00", None),
]


def joined(separator, spell="{}", rows=ROWS):
    return "".join(separator.join(map(spell.format, row)) + "\n" for row in rows)


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def parquet():
    starts = [dt.datetime(2025, 3, 13, *time) for time in ((6,), (7, 30), (8,))]
    lengths = [dt.timedelta(minutes=90), dt.timedelta(seconds=90), None]
    columns = {"Machine": "Säge 1", "State": ["run", "Störung", "run"], "more": [[1], [], None]}
    pl.DataFrame({**columns, "Start": starts, "Duration": lengths}).write_parquet(
        data := io.BytesIO()
    )
    return data.getvalue()


def json_lines():
    objects = [{k: v for k, v in zip(ROWS[0], row, strict=True) if v} for row in ROWS[1:]]
    objects[1]["duration"] = 1.5
    return "".join(json.dumps(each) + "\n" for each in objects)


VARIANTS = {
    "clean.csv": CLEAN,
    "mark.csv": CLEAN.encode("utf-8-sig"),
    "utf16.txt": joined("\t").encode("utf-16"),
    "utf16-unmarked.csv": CLEAN.encode("utf-16-be"),
    "cp1252.csv": CLEAN.encode("cp1252"),
    "one-byte.csv": CLEAN.encode().replace("ö".encode(), b"\xf6"),
    "decomposed.csv": CLEAN.replace("ä", "a\u0308").replace("ö", "o\u0308"),
    "windows.csv": CLEAN.replace("\n", "\r\n"),
    "mac.csv": CLEAN.replace("\n", "\r"),
    "doubled.csv": CLEAN.replace("\n", "\r\r\n"),
    "unended.csv": CLEAN.rstrip(),
    "semicolons.csv": "sep=;\n" + joined(";").replace("1.5", "1,5"),
    "bars.log": joined(" | "),
    "quoted.csv": joined(",  ", '"{}"'),
    "spaced.csv": joined(", "),
    "title.csv": "Log, March\n# by the plant\n\n" + CLEAN + ",,,\n   \n\n",
    "commented-header.csv": "# " + CLEAN,
    "reversed.csv": joined(",", rows=[[*row[::-1], ""] for row in ROWS]).replace("state", "STATE "),
    "typed.csv": CLEAN.replace(",90", ",1h 30m").replace("1.5", "0:01:30").replace(",\n", ",n/a\n"),
    "day-first.csv": CLEAN.replace("2025-03-13", "13.3.2025"),
    "month-first.csv": CLEAN.replace("2025-03-13", "3/13/25").replace(":00,", " AM,"),
    "it's [1]*?.CSV": CLEAN,
    "log.parquet": parquet(),
    "parquet-by-content": parquet(),
    "log.jsonl": json_lines(),
    "log.csv.gz": gzip.compress(CLEAN.encode("utf-16")),
    "log.parquet.gz": gzip.compress(parquet()),
    "log.zip": zipped(**{"a/log.jsonl.gz": gzip.compress(json_lines().encode()), "._log": "x"}),
}


def test_the_files_of_one_source_may_differ_in_everything(project):
    result = ingested(project, KEYS, VARIANTS)
    times = pl.col("started_at", "ended_at").dt.to_string("%d %T")
    found = {
        name: result.events.filter(file=f"logs/{name}").select("machine", "label", times).rows()
        for name in VARIANTS
    }
    assert found == dict.fromkeys(VARIANTS, EXPECTED)
    assert result.problems.select("file", "kind").rows() == [
        ("logs/cp1252.csv", "assumed_encoding"),
        ("logs/one-byte.csv", "assumed_encoding"),
    ]
    assert set(result.files["rows_read"]) == {3}


def test_a_code_page_is_asked_for_and_leaves_utf8_alone(project):
    russian = CLEAN.replace("Säge", "Пила").replace("Störung", "Ремонт")
    files = {"a.csv": russian.encode("cp1251"), "b.csv": russian}
    (message,) = ingested(project, KEYS, files).messages("unreadable_file")
    assert "line 2" in message
    assert "\"cp1251\" if it says 'Пила 1'" in message
    result = ingested(project, KEYS + 'encoding = "cp1251"', {})
    assert result.events["label"].to_list() == ["run", "Ремонт", "run"] * 2


MESSY = """Title

machine,state,start,end,note
m,run,2025-03-03 06:00,2025-03-03 07:00,"two
lines"

m,"run,2025-03-03 07:00,2025-03-03 08:00,
m,run,2025-03-03 08:00,2025-03-03 09:00
m,run,2025-03-03 09:00
m,run,2025-03-03 10:00,2025-03-03 11:00,a,b
m,run,soon,2025-03-03 12:00,
m,run,2025-03-03 13:00,2025-03-03 12:00,
,run,2025-03-03 13:00,2025-03-03 14:00,
m,,2025-03-03 13:00,2025-03-03 14:00,
m,run,2025-03-03 14:00,later,
m,run,2025-03-03 15:00,2025-03-03 16:00,a 5" pipe
m,run,2025-03-03 02:00:00 PM,-,
"""


@pytest.mark.parametrize("block_bytes", [130, 2**20])
def test_each_bad_row_is_named_as_an_editor_numbers_it(project, monkeypatch, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(batch, "CHUNK_ROWS", 2)
    result = ingested(project, INTERVALS, MESSY)
    causes = {7: "quote", 9: "3 fields", 10: "6 fields", 11: "start 'soon'", 12: "before it starts"}
    causes |= {13: "no machine", 14: "no state", 15: "end 'later'"}
    rejected = result.rejected()
    assert {row: cause for row, cause in causes.items() if cause in rejected[row]} == causes
    assert result.events["row"].to_list() == [4, 8, 16, 17]
    assert result.times("%H")[-1] == ("14", None)
    assert result.files.select("rows_read", "rows_rejected").rows() == [(12, 8)]


UNREADABLE = {
    "empty.csv": (b"", "empty"),
    "other.csv": ("Title\nmachine;status;start;duration\n1;2;3;4\n", "are 'machine', 'status'"),
    "twice.csv": ("machine,state,start,duration,State\n", "two of its columns"),
    "binary.csv": (bytes(range(256)) * 9, "not text"),
    "long.csv": (CLEAN + "x" * 2**21, "line 5 is longer"),
    "times.csv": (CLEAN.replace("2025-03-13", "day"), "none of its rows can be read. Row 2"),
    "cut.csv.gz": (gzip.compress(CLEAN.encode())[:-12], "truncated"),
    "cut.zip": (zipped(a=CLEAN)[:50], "truncated"),
    "cut.parquet": (parquet()[:-9], "truncated"),
    "deep.zip": (zipped(**{"a.gz.gz.gz": gzip.compress(gzip.compress(b"x"))}), "3 deep"),
    "array.jsonl": ("[\n1\n]\n", "JSON object"),
    "keys.jsonl": ('{"machine": 1}\n', "no column 'state'"),
    "bomb.csv.gz": (gzip.compress(b"a,b\n" * 2**20), "unpacks to more"),
    "prose.csv": (CLEAN + "".join(f"m,{n},2025-03-13,1\n" for n in range(10_001)), "free text"),
}


def test_a_file_that_cannot_be_read_says_why_and_costs_only_itself(project, monkeypatch):
    monkeypatch.setattr("fleet_readiness.pipelines.ingest.reading.unpack.ALLOWANCE_BYTES", 2**20)
    files = {name: content for name, (content, _) in UNREADABLE.items()}
    result = ingested(
        project, KEYS, {**files, "good.csv": CLEAN, "none.csv": joined(",", rows=ROWS[:1])}
    )
    said = dict(result.problems.select("file", "message").rows())
    assert {
        n: said[f"logs/{n}"]
        for n, (_, cause) in UNREADABLE.items()
        if cause not in said[f"logs/{n}"]
    } == {}
    assert [file for file, status in result.statuses().items() if status == "read"] == [
        "logs/good.csv",
        "logs/none.csv",
    ]
    assert result.stored_rows == 3


def test_a_member_of_an_archive_costs_only_itself(project):
    keys = KEYS.replace('"machine"', "{ from_path = '/(\\w+)\\.\\w+$' }")
    archive = zipped(**{"x.csv": CLEAN, "y.csv": CLEAN + "m,run,?,1\n", "readme.txt": "Hello"})
    result = ingested(project, keys, {"all.zip": archive})
    assert sorted(result.events["machine"]) == [*"xxxyyy"]
    assert result.rejected()[5].startswith("y.csv: start '?'")
    assert result.messages("unreadable_file")[0].startswith("readme.txt: it has no column")
