"""Small copies of large files, so that `init` takes seconds whatever their size."""

import shutil
from pathlib import Path

import pyarrow.parquet as pq

from fleet_readiness.pipelines.ingest.reading.opening import OF_LINES
from fleet_readiness.pipelines.readers import Reader
from fleet_readiness.pipelines.readers.text import blocks

WHOLE_BYTES = 8 * 2**20
_PARQUET_ROWS = 100_000
_STRETCHES, _STRETCH_BYTES = 32, 2**15


def copy_beginning(path: Path, reader: Reader, encoding: str | None, copy: Path) -> bool:
    """Returns whether the copy is the whole file."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    if path.stat().st_size > WHOLE_BYTES and reader.name in OF_LINES:
        data = next(blocks(path, encoding)).data
        copy.write_bytes(data[: data.rfind(b"\n", 0, WHOLE_BYTES // 2) + 1])
        return False
    if path.stat().st_size > WHOLE_BYTES and reader.name == "parquet":
        with path.open("rb") as stream, pq.ParquetFile(stream) as file:
            batch = next(file.iter_batches(_PARQUET_ROWS))
        with pq.ParquetWriter(copy, batch.schema) as writer:
            writer.write_batch(batch)
        return False
    shutil.copyfile(path, copy)
    return True


def add_stretches(path: Path, copy: Path) -> None:
    """Add lines from all over a text file, in which other machines and states may stand."""
    size = path.stat().st_size
    with path.open("rb") as file, copy.open("ab") as longer:
        for number in range(1, _STRETCHES + 1):
            file.seek(size * number // _STRETCHES - _STRETCH_BYTES)
            lines = file.read(_STRETCH_BYTES).splitlines()[1:-1]
            longer.writelines(line + b"\n" for line in lines if _is_utf8(line))


def _is_utf8(line: bytes) -> bool:
    return b"\0" not in line and line.decode(errors="ignore").encode() == line
