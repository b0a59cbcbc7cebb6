"""Rows that have vanished from their file, and that `keep_history` keeps."""

from collections.abc import Sequence

from fleet_readiness.pipelines.ingest.readings import Reading
from fleet_readiness.pipelines.ingest.writer import WarehouseWriter


def keep_vanished(writer: WarehouseWriter, pairs: Sequence[tuple[Reading, Reading]]) -> None:
    """Add to each new reading the rows that only the old one of its file has."""
    for old, new in pairs:
        writer.change(
            "ingest/keep_vanished", old=old.file_id, new=new.file_id, which=_which(old, new)
        )
    readings = {new.file_id: (old, new) for old, new in pairs}
    for file_id, rows, labels in writer.ask(
        "ingest/vanished_rows", [new for _, new in pairs]
    ).rows():
        old, new = readings[file_id]
        new.rows_read += rows
        new.labels = sorted({*new.labels, *(labels or ())})
        new.currencies = sorted({*(old.currencies or ()), *(new.currencies or ())}) or None


def _which(old: Reading, new: Reading) -> str:
    """Other settings or code may read a row otherwise, and it must not pass for a vanished one."""
    if old.file_version == new.file_version:
        return "none"
    return "all" if old.settings_fingerprint == new.settings_fingerprint else "earlier"
