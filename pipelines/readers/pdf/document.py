"""Opens a PDF and gives its pages, each read once; those of a long one in several processes."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from fleet_readiness.pipelines.errors import UnreadableFileError, WorkerDiedError
from fleet_readiness.pipelines.processes import free_cores, on_processes
from fleet_readiness.pipelines.readers.pdf.characters import Characters
from fleet_readiness.pipelines.readers.pdf.checks import check_bytes
from fleet_readiness.pipelines.readers.pdf.drawings import Drawings
from fleet_readiness.pipelines.readers.pdf.page import Page, as_lines

MAX_PAGES = 20_000
PAGES_PER_PROCESS = 150  # Fewer are read sooner than a process starts.
_PAGES_PER_BATCH = 50
_PDFIUM = threading.Lock()  # pdfium is not thread-safe.


def read_pages(path: Path) -> Iterator[Page]:
    check_bytes(path)
    with _opened(path) as document:
        count = len(document)
    if count > MAX_PAGES:
        raise UnreadableFileError(f"it has {count:,} pages, more than {MAX_PAGES:,}. Split it.")
    batches = [
        range(first, min(first + _PAGES_PER_BATCH, count))
        for first in range(0, count, _PAGES_PER_BATCH)
    ]
    processes = min(free_cores(), count // PAGES_PER_PROCESS)
    if processes < 2:
        for batch in batches:
            yield from _read_batch(path, batch)
        return
    try:
        for pages in on_processes(partial(_read_batch, path), batches, processes):
            yield from pages
    except WorkerDiedError:
        raise UnreadableFileError(
            "a process that read its pages died, perhaps for lack of memory. Split the file."
        ) from None


@contextmanager
def _opened(path: Path) -> Iterator[pdfium.PdfDocument]:
    try:
        with _PDFIUM, closing(pdfium.PdfDocument(path)) as document:
            yield document
    except pdfium.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise UnreadableFileError("it is encrypted. Save a copy with no password.") from None
        raise UnreadableFileError(f"it is damaged ({error}). Export it again.") from None


def _read_batch(path: Path, indices: range) -> list[Page]:
    with _opened(path) as document:
        return [_read_page(document, index) for index in indices]


def _read_page(document: pdfium.PdfDocument, index: int) -> Page:
    with closing(_with_fields(document, index)) as page:
        characters = Characters(page)
        texts, aside = characters.texts()
        drawings = Drawings(page, characters.upright)
        left, top, right, bottom = characters.upright.on_rect(*page.get_bbox())
    visible = [
        text
        for text in texts
        if text.right > left and text.left < right and top < text.middle < bottom
        if not drawings.take_typed_rule(text)
    ]
    # A scanner may stamp a line or two on its picture. Letters may also be drawn as curves.
    is_drawn = (
        drawings.picture_area > 0.3 * (right - left) * (bottom - top) or drawings.curves > 999
    )
    lines = as_lines(visible)
    return Page(index + 1, lines, *drawings.rules(), aside, is_drawn and len(lines) <= 2)


def _with_fields(document: pdfium.PdfDocument, index: int) -> pdfium.PdfPage:
    """The page with what was typed into its form fields printed on it, in memory only."""
    page = document[index]
    if document.get_formtype() == raw.FORMTYPE_NONE:
        return page
    with closing(page):
        raw.FPDFPage_Flatten(page, raw.FLAT_NORMALDISPLAY)
    return document[index]
