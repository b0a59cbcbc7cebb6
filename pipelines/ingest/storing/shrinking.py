"""A file that has fewer rows than before: an accident, or a correction."""

from fleet_readiness.pipelines.ingest.reading.readings import Attempt, Reading
from fleet_readiness.pipelines.ingest.storing.writer import WarehouseWriter
from fleet_readiness.transforms.problems.kinds import Kind


def accident(writer: WarehouseWriter, old: Reading, attempt: Attempt) -> str | None:
    """What seems to have befallen the file, if its stored rows are to stay."""
    new = attempt.reading
    if new.file_version == old.file_version or new.rows_read > old.rows_read or not old.rows_read:
        return None
    if not new.rows_read:
        return "has no rows now"
    is_shorter = new.rows_read < old.rows_read
    if not (is_shorter or attempt.lacks_line_end):
        return None
    compared = writer.select("ingest/unlike_rows", old=old.file_id, new=new.file_id)
    unlike, last, is_stub = compared.row(0)
    if unlike is not None and not (attempt.lacks_line_end and unlike == last):
        return None
    is_broken = is_stub or _last_line_is_faulty(attempt, old) or (is_shorter and unlike is not None)
    if attempt.lacks_line_end and is_broken:
        return "is only the start of what it was, and ends within a line"
    if 2 * new.rows_read < old.rows_read:
        return "is only the start of what it was, and under half of it"
    return None


def rows_before(old: Reading, new: Reading) -> int | None:
    """Those of the file before it lost over half, for as long as it stays as it is now."""
    if new.file_version == old.file_version:
        return old.rows_before
    return old.rows_read if 2 * new.rows_read < old.rows_read else None


def _last_line_is_faulty(attempt: Attempt, old: Reading) -> bool:
    new = attempt.reading
    return new.rows_rejected > old.rows_rejected or any(
        p.kind == Kind.CUT_LINE for p in attempt.problems
    )
