"""Rows that were purged from their file, and that `keep_history` keeps."""

from collections.abc import Sequence

from fleet_readiness.pipelines.ingest.reading.readings import Reading
from fleet_readiness.pipelines.ingest.storing.writer import WarehouseWriter
from fleet_readiness.transforms.sameness.precedence import TURNS_A_ROW
from fleet_readiness.transforms.sameness.purges import purged_rows


def keep_purged(
    writer: WarehouseWriter, pairs: Sequence[tuple[Reading, Reading]], *, are_laid: bool
) -> None:
    """Add to each new reading the rows that only the old one of its file has."""
    earlier = _purged(writer, [old for old, _ in pairs])
    for old, new in pairs:
        ids = {"old": old.file_id, "new": new.file_id}
        if old.file_version == new.file_version:
            # Other settings or code may read a row otherwise, and it must not pass for purged.
            writer.change("history/carry_purged", **ids)
        else:
            writer.change("history/compare", **ids, turns_a_row=TURNS_A_ROW)
            purged = purged_rows(writer.select("history/changed_events"), are_laid=are_laid)
            reads_alike = old.settings_fingerprint == new.settings_fingerprint
            writer.change("history/keep_purged", purged, **ids, reads_alike=reads_alike)
        if are_laid:
            writer.change("history/lay_again", new=new.file_id, turns_a_row=TURNS_A_ROW)

    kept = _purged(writer, [new for _, new in pairs])
    for old, new in (pair for pair in pairs if pair[1].file_id in kept):
        rows, labels = kept[new.file_id]
        before, _ = earlier.get(old.file_id, (0, []))
        settings = set(old.purged_settings or ())
        if rows > before or not settings:
            settings.add(str(old.settings_fingerprint))
        new.purged_settings = sorted(settings)
        new.rows_read += rows
        new.labels = sorted({*new.labels, *(labels or ())})
        new.currencies = sorted({*(old.currencies or ()), *(new.currencies or ())}) or None


def _purged(writer: WarehouseWriter, readings: Sequence[Reading]) -> dict[int, tuple[int, list]]:
    """The number and the labels of the purged rows, for each reading that has any."""
    found = writer.ask("history/purged_rows", readings)
    return {file_id: (rows, labels) for file_id, rows, labels in found.rows()}
