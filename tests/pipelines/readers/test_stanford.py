import zipfile

import polars as pl
import pytest

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers import Request
from fleet_readiness.pipelines.readers.stanford import MAX_NESTING, READER
from tests.ingesting import ingested
from tests.logs import BARE

# By MachineKey: rows, stays, transitions, counted hours, observed readiness, readiness, failures.
KEYS = ("fictive_831234542FC8", "9df18d6af008", "PNS9689a2a4e")
ANSWERS = {
    "unknown": [
        (665, 638, 615, 149.991389, 0.954077, 0.954375, 0),
        (242, 230, 216, 86.532500, 0.845158, 0.837863, 0),
        (107, 92, 77, 74.596111, 0.995673, 0.995856, 1),
    ],
    "excluded": [
        (665, 632, 631, 149.991389, 0.954077, 0.954106, 0),
        (242, 225, 224, 86.532500, 0.845158, 0.845158, 0),
        (107, 84, 83, 74.596111, 0.995673, 0.995784, 1),
    ],
}
STATES = """[states]
ready = ["Processing", "Terrain travel", "Other work", "Meal break"]
stopped = ["Maintenance", "Disturbance"]
failed = ["Repair"]
"""
RUN = "<IndividualMachineRunTimeCategory>Processing</IndividualMachineRunTimeCategory>"


def document(*states, prologue=""):
    times = "\n".join(
        "<IndividualMachineWorkTime>"
        f"<MonitoringStartTime>2025-03-03T{6 + hour:02}:00:00+02:00</MonitoringStartTime>"
        f"<MonitoringTimeLength>3600</MonitoringTimeLength>{state}</IndividualMachineWorkTime>"
        for hour, state in enumerate(states)
    )
    return (
        f'{prologue}<OperationalMonitoring xmlns="urn:skogforsk:stanford2010">\n'
        f"<Machine><MachineKey> Kä-1 </MachineKey>\n{times}\n</Machine></OperationalMonitoring>"
    )


def down(inner):
    return f"<IndividualMachineDownTime>{inner}</IndividualMachineDownTime>"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.mom").write_bytes(text.encode(encoding))
        return next(READER.read(tmp_path / "a.mom", Request()))

    return read


@pytest.mark.parametrize("gaps", ANSWERS)
def test_real_forwarders_need_only_a_path(project, real_logs, gaps):
    source = f"[[sources]]\npath = '{real_logs}/forwarders/ponsse-*.mom'\ngaps = '{gaps}'"
    project.write("readiness.toml", STATES + BARE + source)
    project.run("--strict")
    for key, answers in zip(KEYS, ANSWERS[gaps], strict=True):
        machine = project.table("machines").filter(pl.col("machine").str.starts_with(key))
        name = machine["machine"].item()
        figures = project.table("readiness", machine=name, period="all").select(
            "transitions", "counted_hours", "observed_readiness", "readiness", "failures"
        )
        stays = project.table("state_sequences", machine=name).height
        assert (machine["rows"].item(), stays, *figures.row(0)) == pytest.approx(answers, abs=1e-6)


def test_real_file_with_totals_only_says_so(real_logs):
    with pytest.raises(UnreadableFileError, match="totals only"):
        list(READER.read(real_logs / "forwarders" / "komatsu-totals-only.mom", Request()))


def test_suffix_in_capitals_and_further_columns(project):
    fuel = "<OtherMachineData><FuelConsumption>12</FuelConsumption></OtherMachineData>"
    files = {"A.MOM": document(fuel + RUN, down("<Repair/>"))}
    events = ingested(project, "where = 'FuelConsumption IS NULL'", files, path="logs/A.MOM").events
    assert events.select("machine", "label").rows() == [("Kä-1", "Repair")]


def test_every_kind_of_state_with_its_reason(read):
    sheet = read(
        document(
            RUN.replace(">Processing", ' otherWorkCategory="Road travel">Other work'),
            down("<Repair><Head><Mechanical>Saw unit</Mechanical></Head></Repair><SpareParts/>"),
            down(
                "<Maintenance><MaintenanceStandardCode>Wash</MaintenanceStandardCode></Maintenance>"
            ),
            down("<Disturbance/>"),
            down("<OtherMachineDownTimeCategory>Trailer</OtherMachineDownTimeCategory>"),
            "<IndividualUnutilizedTimeCategory>Meal break</IndividualUnutilizedTimeCategory>",
            "",
        )
    )
    assert sheet.cells.select("State", "Reason").rows() == [
        ("Other work", "Road travel"),
        ("Repair", "Saw unit"),
        ("Maintenance", "Wash"),
        ("Disturbance", None),
        ("Other down time", "Trailer"),
        ("Meal break", None),
        (None, None),
    ]
    assert list(sheet.rows) == [3, 4, 5, 6, 7, 8, 9]


def test_wood_is_summed_over_the_species(read):
    tag = "TotalVolumeOfHarvestedLogs"
    volumes = [("m3sub", 0.1), ("m3sob", 1), ("m3sub", 0.2), ("m3sob", 2)]
    wood = "".join(
        f'<HarvesterData><{tag} harvestedLogsVolumeCategory="{kind}">{m3}</{tag}></HarvesterData>'
        for kind, m3 in volumes
    )
    cells = read(document(f"<OtherMachineData>{wood}</OtherMachineData>{RUN}")).cells
    assert cells.select("VolumeUnderBark", "VolumeOverBark").row(0) == ("0.3", "3")


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-1", "windows-1252"])
def test_declared_encoding(read, encoding):
    text = document(RUN, prologue=f'<?xml version="1.0" encoding="{encoding}"?>')
    assert read(text, encoding).cells["MachineKey"].item() == "Kä-1"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("start,state", "not a StanForD 2010 file"),
        (document(RUN, RUN)[:-60], "truncated"),
        (document(), "holds no IndividualMachineWorkTime"),
        ("<HarvestedProduction/>", "holds HarvestedProduction"),
        (document("<a>" * MAX_NESTING + "</a>" * MAX_NESTING), "nested more than 64 deep"),
        (document("&a;", prologue='<!DOCTYPE x [<!ENTITY a "b">]>'), "entities are not expanded"),
    ],
)
def test_bad_file_says_what_it_is(read, text, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read(text)


@pytest.mark.parametrize("suffix", ["mom", "momz"])
def test_short_down_times_are_micro_stops_within_the_running_time(project, suffix):
    short = (
        "<IndividualShortDownTime><MonitoringStartTime>2025-03-03T06:57:00+02:00</MonitoringStartTime>"
        "<MonitoringTimeLength>360</MonitoringTimeLength></IndividualShortDownTime>"
    )
    text = document(RUN, RUN).replace("</Machine>", f"{short}</Machine>")
    path = project.write(f"a.{suffix}", text)
    if suffix == "momz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a.mom", text)
    project.write("readiness.toml", f"{STATES}{BARE}[[sources]]\npath = 'a.{suffix}'")
    whole = project.refresh().table("readiness", period="all")
    assert whole["counted_hours", "readiness", "micro_stops", "micro_stop_hours"].row(0) == (
        2,
        1,
        1,
        0.1,
    )
    assert project.table("problems").is_empty()
