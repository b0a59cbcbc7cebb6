"""Text files in any encoding and with any line ends, as blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.transforms.problems.kinds import Kind

BLOCK_BYTES = 16 * 2**20
MAX_LINE_BYTES = 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949")
# Western words have an accent here and there; in other scripts every letter is outside ASCII.
_NOT_WESTERN = re.compile(
    "[\udc80-\udcff]{4}|(?<![A-Za-z\udc80-\udcff])[\udc80-\udcff]{2,}(?![A-Za-z\udc80-\udcff])"
    "|[\udc81-\udc83\udc8d\udc8f\udc90\udc9d]"
)
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(0x80, 0x100)}


@dataclass(frozen=True, slots=True)
class LineBlock:
    """`count` lines, each ending in a line feed, of which the first is line `first` of the file.

    If the file `lacks_line_end` after its last line, that has been added.
    """

    data: bytes
    first: int
    count: int
    notes: tuple[tuple[str, str], ...] = ()
    lacks_line_end: bool = False

    def lines(self) -> list[str]:
        return self.data.decode().split("\n")[:-1]


def blocks(path: Path, encoding: str | None) -> Iterator[LineBlock]:
    """`encoding` is that of the files which are not UTF-8 and carry no byte-order mark."""
    first, rest = 1, b""
    for data, is_last in _bytes(path, encoding):
        data = rest + data
        lacks_line_end = is_last and not data.rstrip(b"\x1a\0").endswith((b"\n", b"\r"))
        if is_last:
            data = data.rstrip(b"\r\n\x1a\0") + b"\n"
        cut = len(data) if is_last else _last_row_end(data)
        data, rest = data[:cut], data[cut:]
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        _check_lines(data or rest, first)
        if first == 1 and is_last and data.isspace():
            raise UnreadableFileError("it is empty. Export it again, or remove it.")
        if data:
            data, notes = (data, ()) if data.isascii() else _as_utf8(data, encoding, first)
            count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            yield LineBlock(data.replace(b"\0", b""), first, count, notes, lacks_line_end)
            first += count


def whole_text(path: Path, encoding: str | None) -> tuple[str, tuple[tuple[str, str], ...]]:
    """With its notes, for a format whose lines may be of any length."""
    data = b"".join(data for data, _ in _bytes(path, encoding))
    if not data.strip():
        raise UnreadableFileError("it is empty. Export it again, or remove it.")
    data, notes = _as_utf8(data, encoding, 1)
    return data.decode(), notes


def _bytes(path: Path, encoding: str | None) -> Iterator[tuple[bytes, bool]]:
    """Runs of bytes in which a line feed is one byte, and whether each is the last."""
    with path.open("rb") as file:
        # Asking for a whole block would reserve one, which costs more than a small file does.
        data = file.read(min(path.stat().st_size, BLOCK_BYTES))
        wide = _wide_encoding(data, encoding)
        decoder = codecs.getincrementaldecoder(wide)() if wide else None
        data = data.removeprefix(codecs.BOM_UTF8)
        while True:
            is_last = not file.peek(1)
            try:
                yield (decoder.decode(data, is_last).encode() if decoder else data), is_last
            except UnicodeError:
                raise UnreadableFileError(
                    f"it begins as {wide} text, but is truncated or damaged. Export it again."
                ) from None
            if is_last:
                return
            data = file.read(BLOCK_BYTES)


def _wide_encoding(data: bytes, encoding: str | None) -> str | None:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    head = data[:400]
    if head.count(0) * 5 <= len(head) or not head.strip(b"\0"):
        return None
    if encoding and codecs.lookup(encoding).name.startswith(("utf-16-", "utf-32-")):
        return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if min(even, odd) * 10 > max(even, odd):
        raise UnreadableFileError(_NOT_TEXT)
    return "utf-16-le" if odd > even else "utf-16-be"


_NOT_TEXT = "it is not text. Set `format`, or narrow `path` so that it leaves this file out."


def _last_row_end(data: bytes) -> int:
    """After the last line end, or one a little earlier if that lies inside quotes."""
    mark = b"\n" if b"\n" in data else b"\r"
    last = cut = data.rfind(mark, 0, len(data) - (mark == b"\r")) + 1
    quotes = data.count(b'"', 0, cut) if b'"' in data else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return cut
        earlier = data.rfind(mark, 0, max(cut - 1, 0)) + 1
        quotes, cut = quotes - data.count(b'"', earlier, cut), earlier
        if cut == 0:
            break
    return last


def _check_lines(data: bytes, first: int) -> None:
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise UnreadableFileError(
                f"line {first + data.count(10, 0, start)} is longer than the limit of "
                f"{MAX_LINE_BYTES:,} bytes. A log has one row a line; check what this file is."
            )
        start = end + 1


def _as_utf8(
    data: bytes, encoding: str | None, first: int
) -> tuple[bytes, tuple[tuple[str, str], ...]]:
    try:
        data.decode()
        return data.replace(codecs.BOM_UTF8, b""), ()
    except UnicodeDecodeError as error:
        at = error.start
    if len(re.findall(rb"[\x01-\x08\x0e-\x1a]", data[:2000])) > 20:
        raise UnreadableFileError(_NOT_TEXT)
    if encoding:
        try:
            return data.decode(encoding).encode(), ()
        except UnicodeError as error:
            line = first + data.count(b"\n", 0, getattr(error, "start", 0))
            raise UnreadableFileError(
                f"line {line} is neither UTF-8 nor {encoding}. Correct `encoding` (with init, "
                "--encoding)."
            ) from None
    text = data.decode(errors="surrogateescape")
    if not _NOT_WESTERN.search(text):
        return text.translate(_WESTERN).encode(), (Kind.ASSUMED_ENCODING.of_sheet(),)
    word = re.split(rb"[\n,;\t]", data[at : at + 24])[0]
    readings = ", ".join(
        f'"{page}" if it says {word.decode(page, "ignore")!r}' for page in _CODE_PAGES
    )
    raise UnreadableFileError(
        f"line {first + data.count(10, 0, at)} is not UTF-8, and nothing in the file says which "
        f"code page it is in. Set `encoding` (with init, --encoding): {readings}."
    )
