"""Ruling lines and pictures, however they were drawn: strokes, thin boxes, dots or typed dashes."""

import ctypes
import re
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import Any

import pypdfium2 as pdfium
import pypdfium2.raw as raw

from fleet_readiness.pipelines.readers.pdf.page import Rule, Text

_THICKEST = 3.5  # Points. A filled box thicker than this is shading.
_WIDEST_BREAK = 3.5  # Points between the dots of a rule, or the borders of spaced cells.
_TYPED_RULE = re.compile(r"[-=_+─━═┌┐└┘├┤┬┴┼]{4,}")
_TYPED_BAR = re.compile("[|│┃║]")

Point = tuple[float, float]


class Drawings:
    """Gathers what a page draws, in the coordinates that `upright` gives."""

    def __init__(self, page: pdfium.PdfPage, upright: pdfium.PdfMatrix) -> None:
        self.picture_area = 0.0
        self.curves = 0
        self._horizontals: list[Rule] = []
        self._verticals: list[Rule] = []
        self._box = [ctypes.c_float() for _ in range(4)]
        self._add_objects(page.raw, raw.FPDFPage_CountObjects, raw.FPDFPage_GetObject, upright)

    def take_typed_rule(self, text: Text) -> bool:
        """Plain-text reports rule their tables with - and |."""
        if _TYPED_RULE.fullmatch(text.text):
            self._horizontals.append(Rule(text.middle, text.left, text.right))
        elif _TYPED_BAR.fullmatch(text.text):
            reach = 1.3 * text.size
            self._verticals.append(Rule(text.centre, text.middle - reach, text.middle + reach))
        else:
            return False
        return True

    def rules(self) -> tuple[list[Rule], list[Rule]]:
        """Horizontal and vertical, each in order."""
        return _merged(self._horizontals), _merged(self._verticals)

    def _add_objects(
        self, parent: Any, count: Callable, get: Callable, matrix: pdfium.PdfMatrix
    ) -> None:
        for index in range(count(parent)):
            child = get(parent, index)
            kind = raw.FPDFPageObj_GetType(child)
            if kind == raw.FPDF_PAGEOBJ_PATH:
                self._add_path(child, matrix)
            elif kind == raw.FPDF_PAGEOBJ_FORM:
                inner = _matrix_of(child).multiply(matrix)
                self._add_objects(
                    child, raw.FPDFFormObj_CountObjects, raw.FPDFFormObj_GetObject, inner
                )
            elif kind == raw.FPDF_PAGEOBJ_IMAGE:
                left, top, right, bottom = self._bounds(child, matrix)
                self.picture_area += (right - left) * (bottom - top)

    def _add_path(self, path: Any, matrix: pdfium.PdfMatrix) -> None:
        segments = raw.FPDFPath_CountSegments(path)
        if segments <= 5 and self._add_if_thin(*self._bounds(path, matrix)):
            return
        fill, stroke = ctypes.c_int(), ctypes.c_int()
        raw.FPDFPath_GetDrawMode(path, fill, stroke)
        if not stroke.value and segments <= 5:
            return
        outlines = list(self._outlines(path, segments, _matrix_of(path).multiply(matrix)))
        boxes = [_box_of(outline) for outline in outlines]
        # A filled box with a hole nearly as large is a frame.
        is_frame = len(boxes) == 2 and all(
            abs(outer - inner) <= _THICKEST for outer, inner in zip(*boxes, strict=True)
        )
        for outline, box in zip(outlines, boxes, strict=True):
            if not self._add_if_thin(*box) and (stroke.value or is_frame):
                for edge in pairwise(outline):
                    self._add_if_thin(*_box_of(list(edge)))

    def _outlines(self, path: Any, count: int, matrix: pdfium.PdfMatrix) -> Iterator[list[Point]]:
        x, y = ctypes.c_float(), ctypes.c_float()
        outline: list[Point] = []
        for index in range(count):
            segment = raw.FPDFPath_GetPathSegment(path, index)
            kind = raw.FPDFPathSegment_GetType(segment)
            self.curves += kind == raw.FPDF_SEGMENT_BEZIERTO
            if kind == raw.FPDF_SEGMENT_MOVETO and outline:
                yield outline
                outline = []
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            outline.append(matrix.on_point(x.value, y.value))
        if outline:
            yield outline

    def _add_if_thin(self, left: float, top: float, right: float, bottom: float) -> bool:
        """A dot could be part of a rule in either direction."""
        flat, narrow = bottom - top <= _THICKEST, right - left <= _THICKEST
        if flat:
            self._horizontals.append(Rule((top + bottom) / 2, left, right))
        if narrow:
            self._verticals.append(Rule((left + right) / 2, top, bottom))
        return flat or narrow

    def _bounds(self, child: Any, matrix: pdfium.PdfMatrix) -> tuple[float, float, float, float]:
        raw.FPDFPageObj_GetBounds(child, *self._box)
        left, bottom, right, top = (side.value for side in self._box)
        (x0, y0), (x1, y1) = matrix.on_point(left, bottom), matrix.on_point(right, top)
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def _matrix_of(child: Any) -> pdfium.PdfMatrix:
    matrix = raw.FS_MATRIX()
    raw.FPDFPageObj_GetMatrix(child, matrix)
    return pdfium.PdfMatrix.from_raw(matrix)


def _box_of(points: list[Point]) -> tuple[float, float, float, float]:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _merged(pieces: list[Rule]) -> list[Rule]:
    """Joins the pieces of one rule, and the two strokes of a double one."""
    rules: list[Rule] = []
    for at, group in groupby(_snapped(pieces), key=lambda rule: rule.at):
        first, *others = sorted(group)
        start, end = first.start, first.end
        for piece in others:
            if piece.start > end + _WIDEST_BREAK:
                rules.append(Rule(at, start, end))
                start = piece.start
            end = max(end, piece.end)
        rules.append(Rule(at, start, end))
    return [rule for rule in rules if rule.end - rule.start > 2 * _THICKEST]


def _snapped(pieces: list[Rule]) -> Iterator[Rule]:
    at = float("-inf")
    for piece in sorted(pieces):
        if piece.at > at + 1:
            at = piece.at
        yield Rule(at, piece.start, piece.end)
