"""Every kind of problem, with its severity, its meaning, and its wording if it has only one."""

from enum import StrEnum, auto
from functools import partial
from typing import NamedTuple, Self


class Problem(NamedTuple):
    """A row of the table problems. Only a user's own reader may bring a kind that is no `Kind`."""

    kind: str
    message: str
    file: str | None = None
    row: int | None = None
    machine: str | None = None
    hours: float | None = None


def _declared(severity: str, meaning: str, wording: str = "") -> tuple:
    return auto(), severity, meaning, wording


_error, _caution, _note = (partial(_declared, each) for each in ("error", "caution", "note"))
_weighed = partial(_declared, "note, or caution if it could move a figure")


class Kind(StrEnum):
    """Each is its own name in lower case, as the table problems spells it."""

    severity: str
    meaning: str
    wording: str

    def __new__(cls, name: str, severity: str, meaning: str, wording: str) -> Self:
        kind = str.__new__(cls, name)
        kind._value_, kind.severity, kind.meaning, kind.wording = name, severity, meaning, wording
        return kind

    def problem(
        self,
        machine: str | None = None,
        file: str | None = None,
        row: int | None = None,
        **words: object,
    ) -> Problem:
        """`machine` and `words` fill the gaps in the wording."""
        return Problem(self, self.wording.format(machine=machine, **words), file, row, machine)

    def of_sheet(self, **words: object) -> tuple[str, str]:
        """The problem in the form that a reader gives among the `notes` of a sheet."""
        return self, self.wording.format(**words)

    # Files and rows
    UNREADABLE_FILE = _error("A file cannot be read, or none of its rows can.")
    REJECTED_ROW = _error("A row cannot be read, or ends before it starts.")
    UNREADABLE_COST = _error("A row's cost cannot be read, so the row counts without it.")
    UNREADABLE_VALUE = _error("A field of a row cannot be read, so the row counts without it.")
    MISSING_CAUSES = _error(
        "A file's stored rows lack causes, which cannot be read again.",
        "its {rows:,} stored rows lack the {field} that the settings now name, since the file "
        "cannot be read again and that column was not in keep. Bring the file back, or give the "
        "causes in a table of corrections.",
    )
    LOST_MACHINE = _error(
        "All the rows of a machine are rejected.",
        "all rows of '{}' are rejected, beginning with this one, so none of them counts in its "
        "figures. The table problems gives the reason for each row, under the kind rejected_row.",
    )
    MANY_REJECTED_ROWS = _caution(
        "A file loses more of its rows than `warnings.max_rejected_share`.",
        "{rejected} of its {read} rows were rejected, so its figures may mislead. The problems of "
        "the kind rejected_row give the causes.",
    )
    NO_FILES = _caution(
        "A source's path no longer matches any file.",
        "The path {path!r} matches no file now. The rows of those that have gone still count. "
        "Check the path.",
    )
    NO_ROWS = _caution(
        "No file of a source has a row.",
        "it has no rows, nor has any other file of its source. Check the export.",
    )
    EMPTIED_FILE = _caution(
        "A file is now empty or cut short, so its stored rows are kept.",
        "it {what}, so the {rows:,} rows of its last reading are kept. Export it again; or, if it "
        "is right as it is, run with --prune.",
    )
    SHRUNK_FILE = _caution(
        "A file has lost over half its rows, which no longer count.",
        "it has {rows:,} rows where it had {before:,}, and the missing rows no longer count. If "
        "they should count, put them back in the file and set keep_history. If they should not, "
        "run with --prune, which ends this caution.",
    )
    CUT_LINE = _caution(
        "A file's last line seems to be cut short.",
        "its last line, {number}, is shorter than the others, and may be cut short. {fix}",
    )
    CONTRADICTED_FILE = _caution(
        "A deleted file still counts, but another file disagrees with it.",
        "it has gone, but its rows still count, and {present} has the same time without {rows:,} "
        "of them, such as this one. If that file replaces it, run with --prune.",
    )
    EARLIER_SETTINGS = _caution("Stored rows stand as earlier settings read them.")
    ORPHANED_ROWS = _caution(
        "Stored rows belong to no present source, so they do not count.",
        "the rows of {files:,} gone files of the former source {source!r} are stored, but do not "
        "count. Give their source name = {source!r}, or drop them with --prune.",
    )
    UNKNOWN_COLUMN = _caution("A table has a column that is not known, and is ignored.")
    DOUBTFUL_CURSOR = _caution(
        "Rows that a source fetched from another table no longer count.",
        "this source used to read {former}. The rows that were fetched from there ({rows:,}) are "
        "still stored, but do not count. If they should, restore the source's former settings and "
        "add the new table as a second source. If not, list this caution under [[known]] in "
        "readiness.toml. --prune also ends it, but deletes all purged rows and deleted files of "
        "the project for good.",
    )
    MIXED_CURRENCIES = _caution("Costs in different currencies are added up as one.")
    ASSUMED_ENCODING = _note(
        "A file is not UTF-8, and was read as Western European.",
        "it is not UTF-8, and was read as Western European (cp1252). If its letters come out "
        'wrong, set `encoding` to the right one, such as "cp1250". If they are right, set '
        '`encoding` to "cp1252", which ends this note.',
    )
    CARRIED_CONDITION = _caution(
        "An SHDR file clears a code that an earlier file may have raised.",
        "it clears the code {code!r} of {item!r}, which it never raised. If an earlier file raised "
        "it, {item!r} was counted as normal too soon, since each file is read by itself. Join the "
        "files into one to count that time.",
    )
    PARTIAL_NAME = _note(
        "One of the columns that name a machine is empty.",
        "one of the columns that name the machine is empty, here and perhaps in later rows. The "
        "machine is named by the others.",
    )
    REPEATED_ROW = _note(
        "A row of monthly counts repeats another, and counts once.",
        "it repeats an earlier row on {subject}, and is counted once.",
    )

    # Dates and times
    YEAR_FIRST = _caution("A source's dates seem to have the year first.")
    SWAPPED_TIMES = _caution(
        "A row's start and end seem to be swapped.",
        "this stop of {machine!r} ends at an earlier time of day than it starts, so it was taken "
        "to last into the next day, far longer than the machine's other stops. If its start and "
        "end are swapped, readiness is too low, so correct the row.",
    )
    CUT_BY_UNTIL = _caution(
        "`until` cuts off rows that lie on that very date.",
        "this stop of {machine!r} lies on the date of the setting `until`. A date without a time "
        "means the midnight that starts it, so the stop was not counted. To include that day, set "
        "`until` to the next date. If you meant to leave it out, write `until` with the time "
        "00:00:00, which ends this caution.",
    )
    SHARED_SHEET = _caution(
        "Several files have rows for one machine's daily sheet.",
        "{other} also has durations of {name!r} for this date. The durations of both files were "
        "placed from the same start, so they overlap and do not add up. If the files are two "
        "shifts, add each shift's starting time to its date.",
    )
    ASSUMED_ZONE = _note(
        "A Parquet file does not give the time zone of its times.",
        "its INT96 timestamps carry no zone, and were taken as {taken}. If they are not, export "
        "them with one.",
    )
    SWAPPED_DATES = _note(
        "A spreadsheet had swapped days and months, which were swapped back.",
        "its dates up to the 12th have day and month swapped, and the later ones are text. This "
        "happens when a spreadsheet opens a file from a country that writes dates differently. "
        "Day and month were swapped back. It is safer to give the source the original file.",
    )
    REPEATED_HOUR = _note(
        "A time lies in the hour that the clock passes twice.",
        "this row has a time in the hour that occurs twice when the clocks go back. For this row "
        "and any later one like it, the duration or the order of the rows decided which of the "
        "two hours is meant. Where neither could decide, the earlier hour was taken.",
    )
    SKIPPED_HOUR = _note(
        "A time lies in the hour that the clock skips.",
        "this row has a time in the hour that is skipped when the clocks go forward. This row and "
        "any later one like it were read as if the clocks had not changed yet. Check the setting "
        "`timezone`.",
    )
    END_AND_DURATION = _note(
        "A row's end and duration disagree, and the end was taken.",
        "it ends {spanned:,.1f} minutes after its start, but its duration is {given:,.1f} minutes. "
        "The end was taken. Check both, and duration_unit.",
    )
    SHEET_ORDER = _note(
        "It is in doubt whether a row of a daily sheet lies on the next day.",
        "this row was taken to run into or lie on the next day, but its length or the rows around "
        "it put that in doubt. Check its times, and the order of the rows.",
    )
    WHOLE_DAY = _note(
        "A daily sheet's only row was taken to last a whole day.",
        "the only row of its sheet ends at the time of day at which it starts, and was taken to "
        "last a whole day.",
    )
    OVERLONG_SHEET = _note(
        "The durations of a daily sheet add up to more than a day.",
        "the durations of this date add up to more than a day, so they run into the next. Check "
        "them, and duration_unit.",
    )

    # What looks like an accident
    STRAY_ROW = _caution(
        "A few rows lie far from the other rows of their source.",
        "this row{others} lies {length} from the other rows of its source, and the time between "
        "them is counted. {figures} Correct the date, or set since and until.",
    )
    SILENT_STRETCH = _caution(
        "A source has no rows for far longer than at any other time.",
        "the source has no rows for the {length} before this one, which is far longer than at any "
        "other time. {figures} If a file is missing, bring it back. If the plant stood still, "
        "exclude that time by a calendar or a correction.",
    )
    SILENT_EDGE = _caution(
        "A long time before a machine's first row, or after its last, is assumed.",
        "{machine!r} has no rows for the {length} {side} this one, and that time was counted in "
        "the state of the source's setting `gaps`. {figures} If it was not in service, give its "
        "dates in the machine list. Otherwise look for missing rows, or for another spelling of "
        "its name.",
    )
    THIN_LOG = _caution(
        "A log of stops has far fewer stops than it had before.",
        "the log thins out after this row. In the {length} from about {since}, its source has "
        "{rate:,.1f} stops a month, where the earlier rate would give {usual_rate:,.1f}. Time "
        "with no row counts as ready, so the figures of {machine!r} for those {hours:,.0f} hours "
        "may be too good. Check that stops are still being logged. If the machines did improve, "
        "list this caution under [[known]] in readiness.toml.",
    )
    LONG_ROW = _caution(
        "A row is far longer than the others, or a stop covers ready rows.",
        "this row of {machine!r} lasts {length}, which is far longer than the others or covers "
        "other rows. {figures} Check its start and its end, and whether later rows are missing.",
    )
    ODD_DURATIONS = _caution(
        "A file's durations seem to be in another unit.",
        "its durations are about {times:,.0f} times {way} than those of its source's other files. "
        "Check their unit and their decimal mark.",
    )
    RENAMED_MACHINE = _caution(
        "One file seems to have another name for a machine.",
        "{new!r} is in this file alone, and {old!r} is in every file but this one. If they are one "
        "machine, it now counts as two. Spell its name alike in all files.",
    )

    # The timeline
    UNLISTED_LABEL = _weighed(
        "A label is in no class, so its time is unknown.",
        "The label {subject!r} ({hours:,.2f} hours) is in no class, so that time is left out of "
        "the readiness of {names}.{weight} Add the label to [states] or [aliases].",
    )
    OPEN_ROWS = _weighed(
        "Rows with no end were taken to last until the next row.",
        "In the source {subject!r}, rows of {names} have no end or duration. Each was taken to "
        "last until its machine's next row, or the end of the log: {hours:,.2f} hours in all."
        "{weight} If they are not still going on, complete them or set open_rows.",
    )
    NEVER_CLEARED = _weighed(
        "An alarm is never cleared, so it lasts to the end of the log.",
        "this alarm of {machine!r} is never cleared, so it lasts to the end of the log. If it is "
        "not still on, add the row that clears it, or set max_silence_seconds.",
    )
    TOTALS_EXCEED_SPAN = _weighed(
        "Totals add up to more time than their span has.",
        "the totals of {machine!r} for this span add up to more time than it has, so all are "
        "shrunk to fit. Check the totals, the setting `duration_unit` and any calendar. If one "
        "column is the sum of the others, leave that column out of `unpivot`.",
    )
    OVERRULED_ROW = _caution(
        "A stop loses its hours to a failure in another source.",
        "this stop of {machine!r} loses its hours to another source, which says that the machine "
        "had failed. If they are one event, correct the source that is wrong.",
    )
    UNCOUNTED_FAILURE = _caution(
        "A failure lies in no counted time, so MTBF leaves it out.",
        "this failure of {machine!r} lies in no counted time, so it is among the stops but not in "
        "failures or MTBF. If the machine ran between its rows, set gaps to a ready state.",
    )
    CONFLICTING_CHANGES = _weighed(
        "Rows of one instant give a machine different states.",
        "this row and {other} give {machine!r} different states at the same instant. The later "
        "row was taken, so readiness may be wrong. If they come from different sensors or "
        "machines, add the column that tells them apart to the source in readiness.toml, as "
        "`track` for sensors or as part of `machine`. Otherwise remove the wrong rows.",
    )
    REPEATED_TOTALS = _caution(
        "Two files give totals for the same span, which are added up.",
        "this row and {other} give different totals for {machine!r} for the same span of time. "
        "They were added up, which is right for two shifts, but counts hours and failures twice "
        "if one is a corrected export. In readiness.toml, set the source's `id` to the columns "
        "that identify a row, such as the machine, the day and any shift, so that the later row "
        "replaces the earlier one.",
    )
    OVERLAPPING_REPAIRS = _weighed(
        "Repairs with only a date overlap, so some hours are lost.",
        "this stop of {machine!r} has only a date and a duration, so it was placed at the start "
        "of that date, when an earlier stop had not ended. The hours in which the two overlap are "
        "missing from the downtime, so readiness may be too high. Check both durations, or give "
        "the stops their times of day.",
    )
    CLASHING_GAPS = _caution(
        "One source fills a machine's gaps, and another excludes them.",
        "Two sources disagree about the time in which {machine!r} has no rows. One counts it in a "
        "state and the other excludes it, so it was excluded. To count that time, set gaps = "
        '"unknown" in the source that excludes it.',
    )
    IDLE_CALENDAR = _caution(
        "A calendar holds for no machine.",
        "calendars[{number}] holds for no machine. Check the spelling in its machines; of several "
        "calendars that name a machine, the first holds.",
    )
    NO_LENGTH = _note(
        "A failed row ends when it starts, so it is dropped.",
        "this failed row of {machine!r} ends when it starts, so it is dropped. If it is a failure "
        'of unknown length, empty its end and set open_rows = "instant".',
    )
    NEVER_RAISED = _note(
        "A row clears an alarm that was not raised.",
        "this row clears an alarm of {machine!r} that is not raised, so any time before it counts "
        "as no stop. Add the row that raises it, or check track.",
    )
    CONFLICTING_ROWS = _note("Two rows give different states or causes for the same stop.")
    ASSUMED_TIME = _note(
        "Time before machines' first rows, or after their last, is assumed.",
        "Source {source!r}: gaps assumed {before:,.2f} hours before machines' first rows and "
        "{after:,.2f} hours after their last. If they were not in service then, give their dates "
        "in the register; if they were, set since and until.",
    )
    UNCOUNTED_TOTALS = _note(
        "Totals give failed hours, but no number of failures.",
        "The totals of {names} give failed hours but no count, so their failures, MTBF and MTTR "
        "are not known. If a column counts them, name it in failures.",
    )
    BROKEN_HISTORY = _note(
        "Unknown time cuts so many stays that a machine has no model.",
        "Unknown time cuts so many stays of {names} that readiness is the observed share, with no "
        'interval. If the gaps are nights and weekends, set gaps = "excluded".',
    )

    # Machines
    SIMILAR_NAMES = _caution(
        "Machines' names differ only in case, spaces or marks.",
        "{names} count as different machines. If they are one, spell it alike in the logs, or set "
        'machine = {{ sql = "upper(…)" }} in the source.',
    )
    UNMATCHED_REGISTER = _caution(
        "The machine list and the logs each have names that the other lacks.",
        "{machine!r} is in the machine list but has no rows, while the logs have {names}, which "
        "the list lacks. If it is one of those, it now counts twice. Spell it in the list as the "
        "logs do.",
    )
    NO_SOURCE = _caution(
        "A machine of the machine list is in no source.",
        "{machine!r} is in the machine list but in no source that could be read, so it has no "
        "readiness. Check its spelling. If there are several sources, give the name of this "
        "machine's source in a column 'source' of the machine list.",
    )
    NO_COUNTED_TIME = _caution(
        "A machine has no ready, stopped or failed time.",
        "{machine!r} has no time that is ready, stopped or failed, so it has no readiness. Check "
        "its rows and their labels, and the source's since and until.",
    )

    # Settings and analyses
    UNMATCHED_CORRECTION = _error(
        "A correction cannot be applied.",
        "it is not applied: {fault}",
    )
    FAILED_SQL_TABLE = _error("One of the project's SQL files fails, so its table is missing.")
    UNKNOWN_KIND = _caution(
        "An entry under `[[known]]` names a kind that does not exist.",
        "An entry under [[known]] has the kind {kind!r}, which does not exist, so it marks no "
        "caution as known. {suggestion}",
    )
    UNMATCHED_CONTRACT = _caution("A contract names a machine or a cause that no log has.")
    UNMATCHED_PART = _caution("A part names a machine or a cause that no log has.")
    UNKNOWN_MACHINE = _caution(
        "A system's model names a machine that no log has.",
        "components.{component}.machine: {name!r} is no machine of the project. {suggestion}",
    )
    UNKNOWN_LIFE = _caution("A component of a system has no known life or repair time.")
    IDLE_CORRECTION = _note(
        "A correction changes nothing.",
        "it changes nothing: {why}, a later row overrules it, or it lies outside its machines' "
        "history. Check its times, which are in the project's zone, or remove it.",
    )
    NEW_CAUSE = _note(
        "A correction brings a cause that is spelled almost like a logged one.",
        "no logged stop has the {field} {spelling!r}, so it is a new one. Did you mean {near!r}?",
    )
    SIMILAR_CAUSES = _note(
        "Two causes are spelled almost alike.",
        "{one!r} and {other!r} count as different values of {field}. If they are one, merge them "
        "in [cause_aliases]; if not, list both there.",
    )
    MANY_CAUSES = _note(
        "The causes are so many that they look like free text.",
        "The stops have {count:,} different values of {field}, such as {examples}. That looks like "
        "free text, of which a ranking says little. Name a column of codes, or group them in "
        "[cause_aliases].",
    )
    UNPRICED_DOWNTIME = _note(
        "The machine list gives no cost of downtime for a machine.",
        "The register's {column!r} gives no cost for {names}, so their hours add nothing to the "
        "costs.{unread} Write it as 1200.50.",
    )
    UNTOLD_LIVES = _note("The logs cannot tell the lives of parts.")
    SYSTEM_ASSUMPTION = _note("A system's availability rests on an assumption.")
    SYSTEM_TOO_LARGE = _note(
        "A system is too large to be solved exactly.",
        "{cause}, so it has no availability. Simulate it, with `readiness solve MODEL --simulate "
        "--project FOLDER`.",
    )

    # Limits under [warnings]
    LOW_COVERAGE = _caution(
        "A machine's coverage is below `warnings.min_coverage`.",
        "{machine!r} has coverage {coverage:.4g} in {period}, below warnings.min_coverage = "
        "{least:g}. Look for missing files, gaps and labels in no class.",
    )
    LOW_READINESS = _note(
        "A machine's readiness is below `warnings.min_readiness`.",
        "{machine!r} has a long-run readiness of {readiness:.4g} over {hours:,.1f} hours in "
        "{period}, below warnings.min_readiness = {least:g}. The table state_probabilities says "
        "where the time went.",
    )
    SILENT_MACHINE = _note(
        "A machine has had no row for longer than `warnings.silent_hours`.",
        "{machine!r} has no row after {last_row_at:%Y-%m-%d %H:%M} UTC, though the logs go on for "
        "{hours:,.0f} hours. Check its logger, or, if it has retired, give its out_of_service in "
        "the register.",
    )
    GETTING_WORSE = _note(
        "A machine fails more often than it did.",
        "{machine!r} fails more often than before, since about {since}. See its stops from then "
        "on, and the table failure_trends.",
    )
