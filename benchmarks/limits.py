"""A file past each limit on input is refused quickly, under a cap on memory and on time."""

import gzip
import os
import resource
import subprocess
import time
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import openpyxl
import pypdfium2 as pdfium

from benchmarks.figure import Figure
from benchmarks.processes import READINESS, Cost, compared
from fleet_readiness.pipelines.ingest import project
from fleet_readiness.pipelines.ingest.reading import events, unpack
from fleet_readiness.pipelines.readers import json, stanford, text
from fleet_readiness.pipelines.readers.pdf import characters, checks, document
from fleet_readiness.pipelines.readers.workbook import archive as workbook_archive

# The cap counts memory that is only reserved, too. Each figure gives what was used.
CAP_BYTES, CAP_CPU_SECONDS = 4 * 2**30, 60

_SETTINGS = """
[states]
ready = ["run"]
[[sources]]
path = "log.*"
machine = "machine"
state = "state"
start = "start"
"""
_HEADER, _ROW = b"machine,state,start\n", b"m,run,2025-03-03 06:00\n"
_MEBIBYTE = b"\n".rjust(2**10, b"x") * 2**10


def _repeat(stream, data: bytes, total_bytes: int) -> None:
    with stream:
        for _ in range(total_bytes // len(data) + 1):
            stream.write(data)


def _gzip_bomb(path: Path) -> None:
    _repeat(path.open("wb"), gzip.compress(_MEBIBYTE), 2 * 2**20)


def _zip_of(member: str, total_bytes: int):
    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            _repeat(archive.open(member, "w", force_zip64=True), _MEBIBYTE, total_bytes)

    return write


def _many_members(path: Path) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(unpack.MAX_MEMBERS + 1):
            archive.writestr(f"{number}.csv", _HEADER)


def _nested_archives(path: Path) -> None:
    data = _HEADER
    for _ in path.suffixes[1:]:
        data = gzip.compress(data)
    path.write_bytes(data)


def _long_line(path: Path) -> None:
    _repeat(path.open("wb"), b"x" * 2**20, 500 * text.MAX_LINE_BYTES)


def _labels(count: int):
    def write(path: Path) -> None:
        with path.open("wb") as file:
            file.write(_HEADER)
            file.writelines(_ROW.replace(b"run", b"remark %d" % n) for n in range(count))

    return write


def _long_array(path: Path) -> None:
    path.write_bytes(b"[" + b'{"a": 1},' * (json.MAX_BYTES // 4) + b"{}]")


def _nested_xml(path: Path) -> None:
    path.write_text("<OperationalMonitoring>" + "<a>" * 10_000 * stanford.MAX_NESTING)


def _entities(path: Path) -> None:
    nested = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    root = "<OperationalMonitoring>&e10;</OperationalMonitoring>"
    path.write_text(f'<!DOCTYPE a [<!ENTITY e0 "x">{nested}]>{root}')


def _far_cell(path: Path) -> None:
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "machine", "stray"
    book.save(path)


def _many_pages(path: Path) -> None:
    pdf = pdfium.PdfDocument.new()
    for _ in range(document.MAX_PAGES + 1):
        pdf.new_page(595, 842).close()
    pdf.save(path)


def _page_of(content: bytes, times: int):
    def write(path: Path) -> None:
        packer = zlib.compressobj()
        packed = b"".join(packer.compress(content) for _ in range(times)) + packer.flush()
        font = b"<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>"
        objects = (
            b"<</Type/Catalog/Pages 2 0 R>>",
            b"<</Type/Pages/Count 1/Kids[3 0 R]>>",
            b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources%b>>" % font,
            b"<</Filter/FlateDecode/Length %d>>stream\n%b\nendstream" % (len(packed), packed),
        )
        body = b"".join(b"%d 0 obj\n%b\nendobj\n" % each for each in enumerate(objects, 1))
        path.write_bytes(b"%PDF-1.4\n" + body + b"trailer<</Root 1 0 R>>\n%%EOF\n")

    return write


def _crowded_page(path: Path) -> None:
    lines = (b"(%b)'" % (b"%d " % n * 200) for n in range(characters.MAX_CHARACTERS // 400))
    _page_of(b"BT/F 1 Tf 1 TL 9 800 Td" + b"".join(lines) + b"ET", 1)(path)


# The case, the file's name, how it is written, and words of the refusal.
CASES = (
    ("unpacked size, gzip", "log.csv.gz", _gzip_bomb, "unpacks to more"),
    ("unpacked size, zip", "log.zip", _zip_of("a.csv", 2 * unpack.ALLOWANCE_BYTES), "unpacks to"),
    ("files in an archive", "log.zip", _many_members, "more than the limit"),
    ("archives in archives", "log.csv" + ".gz" * 9, _nested_archives, "deep"),
    ("line length", "log.csv", _long_line, "longer than the limit"),
    ("distinct states in a file", "log.csv", _labels(200 * events.MAX_LABELS), "free text"),
    ("states in no class", "log.csv", _labels(5 * project.MAX_UNCLASSED_LABELS), "free text"),
    ("JSON nesting", "log.json", lambda path: path.write_bytes(b"[" * 10**7), "nested deeper"),
    ("size of a JSON array", "log.json", _long_array, "larger than the limit"),
    ("XML nesting", "log.mom", _nested_xml, "nested more than"),
    ("XML entities", "log.mom", _entities, "not expanded"),
    (
        "unpacked size, workbook",
        "log.xlsx",
        _zip_of("xl/worksheets/sheet1.xml", workbook_archive.MAX_UNPACKED_BYTES),
        "unpacks to more",
    ),
    ("cells of a sheet", "log.xlsx", _far_cell, "spans more than"),
    ("pages", "log.pdf", _many_pages, "pages, more than"),
    (
        "unpacked size, PDF",
        "log.pdf",
        _page_of(b" " * 2**20, 8 * checks.MAX_STREAM_BYTES // 2**20),
        "unpacks to more",
    ),
    ("characters on a page", "log.pdf", _crowded_page, "characters"),
)


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_CPU_SECONDS, CAP_CPU_SECONDS))


def _capped_run(folder: Path) -> tuple[Cost, int, str]:
    (folder / "readiness.toml").write_text(_SETTINGS)
    started = time.perf_counter()
    with (folder / "said").open("w") as said:
        process = subprocess.Popen(
            [READINESS, "run", folder], stdout=said, stderr=said, preexec_fn=_cap
        )
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    cost = Cost(time.perf_counter() - started, usage.ru_maxrss / 2**20)
    return cost, process.returncode, " ".join((folder / "said").read_text().split())


def measure(folder: Path) -> Iterator[Figure]:
    (folder / "log.csv").write_bytes(_HEADER + _ROW + _ROW.replace(b"06:", b"07:"))
    base, exit_code, said = _capped_run(folder)
    if exit_code:
        raise RuntimeError(f"a log of two rows fails under the cap: {said}")
    for number, (case, name, write, refusal) in enumerate(CASES):
        (own := folder / str(number)).mkdir()
        write(own / name)
        cost, exit_code, said = _capped_run(own)
        (own / name).unlink()
        if exit_code not in (1, 2) or refusal not in said or "Traceback" in said:
            raise RuntimeError(f"{case}: not refused as it should be (exit {exit_code}): {said}")
        yield compared(f"refusal of {case} / a log of two rows", cost, base, "≤ 2")
