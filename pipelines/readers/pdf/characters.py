"""From pdfium's characters to runs of text.

Characters are taken in the order in which they were printed, so a label that spills over its
neighbour stays whole.
"""

import ctypes
import math
import unicodedata
from collections import Counter
from collections.abc import Iterator

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.pdf.page import Text

MAX_CHARACTERS = 200_000  # On one page. A dense one has 10,000.

# pdfium marks a hyphen that ends a line with the first two.
_PLAIN = {0x02: "-", 0xFFFE: "-", 0xAD: "-", 0x2010: "-", 0x2011: "-"} | {
    code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)
}
_INVISIBLE = (0, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF)
_BARS = "|│┃║"


class Characters:
    """A page's characters. `upright` turns the page so that most of them read left to right."""

    def __init__(self, page: pdfium.PdfPage) -> None:
        self._load(page)
        sample = [
            index
            for index in range(0, self._count, self._count // 60 + 1)
            if not raw.FPDFText_IsGenerated(self._handle, index)
        ]
        turns = Counter(self._direction_and_size(index)[0] for index in sample)
        self._turns = max(range(4), key=lambda each: turns[each])
        cos, sin = ((1, 0), (0, 1), (-1, 0), (0, -1))[self._turns]
        self.upright = pdfium.PdfMatrix(cos, sin, sin, -cos, 0, 0)
        if page.get_rotation() != 90 * self._turns:
            # pdfium orders the pieces of a line from the left as the page is shown.
            page.set_rotation(90 * self._turns)
            self._load(page)

    def _load(self, page: pdfium.PdfPage) -> None:
        self._text_page = page.get_textpage()
        self._handle, self._count = self._text_page.raw, self._text_page.count_chars()
        if self._count > MAX_CHARACTERS:
            raise UnreadableFileError(
                f"a page has more than {MAX_CHARACTERS:,} characters. Export the log as CSV."
            )

    def texts(self) -> tuple[list[Text], str]:
        """The upright runs, and all other text."""
        b, d = self.upright.b, self.upright.d
        x, y = ctypes.c_double(), ctypes.c_double()
        texts, aside, before = [], [], ""
        for index, words, left, right in self._runs():
            turns, size = self._direction_and_size(index)
            if turns == self._turns and size > 0:
                raw.FPDFText_GetCharOrigin(self._handle, index, x, y)
                baseline = b * x.value + d * y.value
                texts.append(Text(words.strip(), left, right, baseline, size, before[-1:] == " "))
            else:
                aside.append(words)
            before = words
        return texts, "".join(aside).strip()

    def _runs(self) -> Iterator[tuple[int, str, float, float]]:
        """Each run's first index, text and extent. A run ends where the printer jumps."""
        first, words, left, right, last_left, last_middle = 0, "", 0.0, 0.0, 0.0, 0.0
        for index, character, start, end, middle, height in self._boxes():
            if character == " ":
                words += " " if words and words[-1] != " " else ""
                continue
            if (
                words
                and start - right < (0.42 if words[-1] == " " else 0.12) * height
                and start >= last_left - 0.1 * height
                and abs(middle - last_middle) < 0.45 * height
                and character not in _BARS
                and words[0] not in _BARS
            ):
                words += character
                right = max(right, end)
            else:
                if words:
                    yield first, words, left, right
                first, words, left, right = index, character, start, end
            last_left, last_middle = start, middle
        if words:
            yield first, words, left, right

    def _boxes(self) -> Iterator[tuple[int, str, float, float, float, float]]:
        """Each printed character's index, text, left, right, middle and height."""
        handle, turns, box = self._handle, self._turns, raw.FS_RECTF()
        pointer = ctypes.pointer(box)
        for index in range(self._count):
            code = raw.FPDFText_GetUnicode(handle, index)
            if code in _INVISIBLE or 0xD800 <= code < 0xE000 or code > 0x10FFFF:
                continue
            character = _PLAIN.get(code) or chr(code)
            if character.isspace():
                if not raw.FPDFText_IsGenerated(handle, index):
                    yield index, " ", 0, 0, 0, 0
                continue
            raw.FPDFText_GetLooseCharBox(handle, index, pointer)
            if turns % 2:
                start, end, low, high = box.bottom, box.top, box.left, box.right
            else:
                start, end, low, high = box.left, box.right, box.bottom, box.top
            if turns >= 2:
                start, end = -end, -start
            yield index, character, start, end, (low + high) / 2, high - low

    def _direction_and_size(self, index: int) -> tuple[int | None, float]:
        """Quarter turns anticlockwise (None if slanting), and the font's size as printed."""
        matrix = raw.FS_MATRIX()
        raw.FPDFText_GetMatrix(self._handle, index, matrix)
        turns = math.atan2(matrix.b, matrix.a) / (math.pi / 2)
        size = abs(raw.FPDFText_GetFontSize(self._handle, index)) * math.hypot(matrix.c, matrix.d)
        return (round(turns) % 4 if abs(turns - round(turns)) < 0.03 else None), size
