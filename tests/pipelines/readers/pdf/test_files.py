"""Whole files: those that cannot be read, long ones, and the example's."""

import runpy
import subprocess
import sys
import zlib

import pypdfium2 as pdfium
import pytest
from PIL import Image
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.lib.utils import ImageReader

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.pdf import characters, checks, document
from tests.conftest import ROOT
from tests.logs import BARE, STATES
from tests.pipelines.readers.pdf.drawing import HEADER, ROWS, Drawing, Reading


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.pdf"


def refusal(path, wanted=HEADER):
    with pytest.raises(UnreadableFileError) as error:
        Reading(path, wanted)
    return str(error.value)


def scan(drawing):
    drawing.canvas.drawImage(ImageReader(Image.new("L", (8, 8), 200)), 0, 0, 595, 842)
    return drawing.text("Scanned with an office copier")


def test_row_after_a_page_break_without_header_or_top_rule_is_counted(project):
    drawing = Drawing(project.folder / "log.pdf").rows([HEADER, *ROWS[:3]], ruled=True).page()
    drawing.rows(ROWS[3:], ruled=True, top_rule=False).save()
    source = """[[sources]]
        path = "log.pdf"
        machine = { value = "m" }
        date = { value = "2025-03-03" }
        state = "State"
        start = "Start"
        end = "End"
    """
    project.write("readiness.toml", STATES + BARE + source)
    project.run("--strict")
    assert project.table("source_files")["rows_used"].to_list() == [5]
    figures = project.table("readiness", period="all")
    assert figures.select("counted_hours", "observed_readiness", "failures").row(0) == (8, 0.75, 2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "it is empty"),
        (lambda data: data[: len(data) // 2], "it is truncated"),
        (lambda data: data[:-40], "it is truncated"),
        (lambda data: b"Start,End,State\n", "it is not a PDF"),
        (lambda data: data[:20] + b"\n%%EOF\n", "it is damaged"),
    ],
)
def test_spoilt_file_says_what_it_is(path, spoil, cause):
    path.write_bytes(spoil(Drawing(path).rows([HEADER, *ROWS]).save().read_bytes()))
    assert refusal(path).startswith(cause)


def test_blank_pages_are_empty(path):
    assert "its pages have no text" in refusal(Drawing(path).page().save())


def test_password_is_needed_to_open_but_not_to_copy(path):
    assert "encrypted" in refusal(Drawing(path, encrypt="secret").rows([HEADER, *ROWS]).save())
    locked = StandardEncryption("", ownerPassword="secret", canModify=0)
    Drawing(path, encrypt=locked).rows([HEADER, *ROWS]).read().is_exactly(ROWS)


@pytest.mark.parametrize("wanted", [HEADER, ()])
def test_scanned_file_says_so(path, wanted):
    assert "it is scanned" in refusal(scan(Drawing(path)).save(), wanted)


def test_scanned_page_among_others_is_a_problem(path):
    reading = scan(Drawing(path).rows([HEADER, *ROWS]).page()).read()
    assert reading.rows == ROWS
    assert (reading.sheets[1].place, "scanned" in reading.problems[0]) == ("page 2", True)


def test_missing_column_is_named_beside_those_that_there_are(path):
    message = refusal(Drawing(path).rows([HEADER, *ROWS]).save(), ["Start", "Status"])
    assert "columns 'Status'. The one most like a log has 'Start', 'End', 'State'" in message


def test_too_many_pages_are_refused_unread(path, monkeypatch):
    pages = pdfium.PdfDocument.new()
    for _ in range(document.MAX_PAGES + 1):
        pages.new_page(595, 842).close()
    pages.save(path)
    monkeypatch.delattr(document, "_read_batch")
    assert "20,001 pages, more than 20,000" in refusal(path)


def test_too_many_characters_on_a_page_are_refused(path):
    drawing = Drawing(path)
    for _ in range(characters.MAX_CHARACTERS // 1000 + 1):
        drawing.text("0123456789" * 100, size=1)
    assert "more than 200,000 characters" in refusal(drawing.save())


def test_several_processes_give_the_pages_in_order(path, monkeypatch):
    drawing = Drawing(path).rows([HEADER])
    for row in ROWS:
        drawing.rows([row]).page()
    for name, value in {"PAGES_PER_PROCESS": 2, "_PAGES_PER_BATCH": 2}.items():
        monkeypatch.setattr(document, name, value)
    monkeypatch.setattr(document, "free_cores", lambda: 2)
    monkeypatch.delattr(document, "_read_page")  # Only a fresh process has it.
    drawing.read().is_exactly(ROWS)


def test_a_script_without_a_main_guard_runs_once(path):
    drawing = Drawing(path).rows([HEADER])
    for row in ROWS:
        drawing.rows([row]).page()
    script = path.with_name("unguarded.py")
    script.write_text(
        "import pathlib, sys\n"
        "from fleet_readiness.pipelines.readers.pdf import document\n"
        "print('started', flush=True)\n"
        "document.PAGES_PER_PROCESS, document.free_cores = 1, lambda: 2\n"
        "print(next(document.read_pages(pathlib.Path(sys.argv[1]))).number)\n"
    )
    ran = subprocess.run(
        [sys.executable, script, drawing.save()], capture_output=True, text=True, timeout=60
    )
    assert ran.stdout.split() == ["started", "1"], ran.stderr


def test_example_sheets_are_what_their_script_prints(tmp_path):
    runpy.run_path(str(ROOT / "examples" / "make_sheets.py"))["main"](tmp_path)
    committed = sorted((ROOT / "examples" / "fleet" / "sheets").iterdir())
    assert [path.name for path in committed] == sorted(path.name for path in tmp_path.iterdir())
    for path in committed:
        ours, printed = (Reading(each, ()) for each in (path, tmp_path / path.name))
        ours.is_exactly(printed.rows)
        clocks = [map(int, row[2].split(":")) for row in ours.rows]
        assert sum(3600 * h + 60 * m + s for h, m, s in clocks) == 16 * 3600


def test_page_that_would_swell_is_refused(path):
    packed = zlib.compress(b" " * (checks.MAX_STREAM_BYTES + 1))
    stream = b"99 0 obj <</Filter /FlateDecode>> stream\n" + packed + b"\nendstream endobj\n%%EOF"
    path.write_bytes(Drawing(path).rows([HEADER, *ROWS]).save().read_bytes() + stream)
    assert "unpacks to more than 67,108,864 bytes" in refusal(path)
