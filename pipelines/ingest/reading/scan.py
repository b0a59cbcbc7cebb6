"""Scan fragments of many files at once into one frame, with each row's fields."""

import glob
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
from xxhash import xxh3_64_intdigest

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.ingest.reading.fields import fields_query
from fleet_readiness.pipelines.queries import connect, literal, query
from fleet_readiness.pipelines.readers.delimited import Lines, plain_cells, split_lines
from fleet_readiness.pipelines.readers.header import Layout
from fleet_readiness.pipelines.readers.reader import Sheet, positions
from fleet_readiness.pipelines.settings.sources import TEXT_FIELDS, FieldSpec, Source


@dataclass(frozen=True, slots=True)
class Fragment:
    """A sheet, or a block of lines, with the values of the fields that stand outside its table."""

    file_id: int
    content: Sheet | Lines
    place: str
    typed: bool
    outside: dict[str, str | None]
    separator: str | None
    digests: pl.DataFrame | None = None


def outside_fields(specs: dict[str, FieldSpec], path: str, text: str) -> dict[str, str | None]:
    values = {}
    for name, spec in specs.items():
        value = spec.value
        if pattern := spec.from_path or spec.from_text:
            found = re.search(pattern, path if spec.from_path else text, re.MULTILINE)
            value = next((g.strip() for g in found.groups() if g), None) if found else None
            if value is None and spec.from_path:
                raise UnreadableFileError(
                    f"{name}: from_path = '{pattern}' finds nothing in {path!r}. Correct the "
                    "pattern, or rename the file."
                )
        values[name] = value
    return values


class Scanner:
    """`fragment` numbers the fragments in the frames; `rejected` has fragment, row and cause."""

    def __init__(self, source: Source, scratch: Path) -> None:
        self._source, self._wanted, self._scratch = source, source.wanted, scratch
        self._connection = connect(temp_directory=str(scratch))
        # Polars takes text over in this form without copying it.
        self._connection.execute(
            "SET arrow_output_version = '1.4'; SET produce_arrow_string_view = true"
        )
        self._connection.execute(query("ingest/macros"))

    def close(self) -> None:
        self._connection.close()

    def scan(
        self, fragments: Sequence[Fragment]
    ) -> tuple[pl.DataFrame, list[tuple[int, int, str]]]:
        def kind(number: int) -> tuple[str, bool, str]:
            fragment = fragments[number]
            layout = repr(fragment.content.layout) if isinstance(fragment.content, Lines) else ""
            return layout, fragment.typed, fragment.separator or ""

        frames, rejected = [], []
        for (_, typed, separator), group in groupby(sorted(range(len(fragments)), key=kind), kind):
            contents = {number: fragments[number].content for number in group}
            lines = {n: each for n, each in contents.items() if isinstance(each, Lines)}
            sheets = {n: each for n, each in contents.items() if isinstance(each, Sheet)}
            decimal = self._source.decimal or ("." if separator == "," else None)
            point_is_decimal = typed or decimal == "."
            frame = self._clean_lines(lines, point_is_decimal) if lines else None
            if frame is None:
                sheets |= {number: self._split(each) for number, each in lines.items()}
                frame = self._sheets(sheets, point_is_decimal)
                rejected += [(n, *each) for n, sheet in sheets.items() for each in sheet.rejected]
            rejected += [(n, *each) for n, own in lines.items() for each in own.rejected]
            frames.append(frame.with_columns(typed=typed, point_is_usual=separator != ";"))
        rows = pl.concat(frames).sort("fragment", maintain_order=True) if frames[1:] else frames[0]
        return self._with_outside(rows, fragments), rejected

    def _clean_lines(self, lines: dict[int, Lines], point_is_decimal: bool) -> pl.DataFrame | None:
        """None unless each line is one row."""
        layout = next(iter(lines.values())).layout
        blocks = [each.block for each in lines.values()]
        counts = np.array([block.count for block in blocks])
        if not counts.any():
            return None
        rows = self._read(b"".join(block.data for block in blocks), layout, point_is_decimal)
        if rows is None or rows.height != counts.sum():
            return None
        shifts = np.array([block.first for block in blocks]) - (counts.cumsum() - counts)
        return rows.with_columns(
            fragment=np.repeat(np.array(list(lines), np.uint32), counts),
            row=np.arange(rows.height) + np.repeat(shifts, counts),
        )

    def _read(self, data: bytes, layout: Layout, point_is_decimal: bool) -> pl.DataFrame | None:
        picked = positions(self._wanted, layout.names)
        if (cells := plain_cells(data, layout, picked)) is not None:
            return self._fields_of(cells, point_is_decimal)
        if b'  "' in data:
            return None
        path = self._scratch / "lines.csv"
        path.write_bytes(data)
        ragged = not layout.has_header and b'"' not in data
        try:
            return self._fields(self._read_csv(path, layout, picked, ragged), point_is_decimal)
        except duckdb.InvalidInputException:
            return None
        finally:
            path.unlink()

    def _read_csv(self, path: Path, layout: Layout, picked: Sequence[int], ragged: bool) -> str:
        lines = query("ingest/read_lines").format(
            picked=", ".join(f"f{position} AS _cell{n}" for n, position in enumerate(picked)),
            path=literal(glob.escape(str(path))),
            columns=", ".join(f"f{position}: 'VARCHAR'" for position in range(len(layout.names))),
            separator=literal(layout.separator),
            ragged=ragged,
        )
        return f"({lines})"

    def _split(self, lines: Lines) -> Sheet:
        picked = positions(self._wanted, lines.layout.names)
        rows, numbers, rejected = split_lines(lines.block, lines.layout, picked)
        cells = pl.DataFrame(rows, dict.fromkeys(self._wanted, pl.String), orient="row")
        return Sheet(cells, numbers, rejected=tuple(rejected))

    def _sheets(self, sheets: dict[int, Sheet], point_is_decimal: bool) -> pl.DataFrame:
        """Each sheet has just the wanted columns, in their order."""
        cells = pl.concat(sheet.cells for sheet in sheets.values())
        numbers = [row_numbers(sheet) for sheet in sheets.values()]
        return self._fields_of(cells.rechunk().to_arrow(), point_is_decimal).with_columns(
            fragment=np.repeat(np.array(list(sheets), np.uint32), [len(own) for own in numbers]),
            row=np.concatenate(numbers),
        )

    def _fields_of(self, cells: pa.Table, point_is_decimal: bool) -> pl.DataFrame:
        names = [f"_cell{n}" for n in range(cells.num_columns)]
        self._connection.register("cells", cells.rename_columns(names))
        return self._fields("cells", point_is_decimal)

    def _fields(self, table: str, point_is_decimal: bool) -> pl.DataFrame:
        sql = fields_query(self._source, table, point_is_decimal=point_is_decimal)
        return self._connection.sql(sql).pl()

    def _with_outside(self, rows: pl.DataFrame, fragments: Sequence[Fragment]) -> pl.DataFrame:
        of_fragments = [
            pl.Series("file", [fragment.file_id for fragment in fragments], pl.Int32),
            pl.Series("place", [fragment.place for fragment in fragments], pl.Categorical),
        ]
        for name in fragments[0].outside:
            texts = pl.Series(name, [fragment.outside[name] for fragment in fragments], pl.String)
            of_fragments += [texts] if name in TEXT_FIELDS else self._typed(name, texts)
        rows = rows.hstack(pl.DataFrame(of_fragments)[rows["fragment"]])
        if self._source.compares_whole_rows:
            digests = pl.concat(
                own.with_columns(fragment=pl.lit(number, pl.UInt32))
                for number, fragment in enumerate(fragments)
                if (own := fragment.digests) is not None
            )
            rows = rows.join(digests, on=["fragment", "row"], how="left", maintain_order="left")
        if self._source.unpivot:
            place = pl.col("place").cast(pl.String).replace("", None)
            column = pl.format("column '{}'", "unpivoted")
            both = pl.concat_str(place, column, separator=", ", ignore_nulls=True)
            rows = rows.with_columns(place=both.cast(pl.Categorical))
        return rows

    def _typed(self, name: str, texts: pl.Series) -> list[pl.Series]:
        alone = Source.model_construct(
            time_format=self._source.time_format, timezone=self._source.timezone
        )
        alone = alone.model_copy(update={name: FieldSpec(columns=("text",))})
        self._connection.register("texts", texts.to_frame("_cell0"))
        rows = self._connection.sql(fields_query(alone, "texts", point_is_decimal=True)).pl()
        return [column for column in rows if column.name.startswith(name)]


def row_digests(content: Sheet | Lines) -> pl.DataFrame:
    """For each `row`, a digest of all its `cells`. It is stored, so it must never change."""
    if isinstance(content, Lines):
        block = content.block
        numbers, texts = np.arange(block.count) + block.first, map(str.strip, block.lines())
    else:
        numbers, texts = row_numbers(content), map(repr, content.cells.iter_rows())
    digests = pl.Series([xxh3_64_intdigest(text.encode()) >> 1 for text in texts], dtype=pl.Int64)
    return pl.DataFrame({"row": numbers, "cells": digests}).unique("row", keep="first")


def row_numbers(sheet: Sheet) -> np.ndarray:
    rows = range(1, sheet.cells.height + 1) if sheet.rows is None else sheet.rows
    if isinstance(rows, range):
        return np.arange(rows.start, rows.stop, rows.step)
    return np.asarray(rows, np.int64) if hasattr(rows, "__len__") else np.fromiter(rows, np.int64)
