"""The query that takes a source's fields from columns of text, and types the usual spellings.

A value that it cannot type comes back as text, in `<field>_text`.
"""

from pipelines.queries import identifier, literal
from pipelines.readers.reader import column_key
from pipelines.settings.sources import FieldSpec, Source


def fields_query(source: Source, table: str, *, point_is_decimal: bool) -> str:
    """`table` has the columns c0, c1, … in the order of `source.wanted`."""
    number = {column_key(name): n for n, name in enumerate(source.wanted)}
    cell = {name: f"_c{number[column_key(name)]}" for name in source.mentioned}
    raw = {name: f"_raw{number[column_key(name)]}" for name in cell}
    trimmed = [f"cell(c{n}) AS _c{n}, c{n} AS _raw{n}" for n in number.values()]
    spellings = {name.lower(): name for name in cell}.values()
    named = ["*", *(f"{cell[name]} AS {identifier(name)}" for name in spellings)]

    specs = {name: spec for name, spec in source.fields.items() if spec.in_table}
    texts = [f"{_text(name, spec, cell, raw)} AS {name}_cell" for name, spec in specs.items()]
    failures = [f"WHEN {name}_cell IS NULL THEN '{name}'" for name, s in specs.items() if s.sql]
    value = {name: f"{name}_cell[1]" if s.sql else f"{name}_cell" for name, s in specs.items()}
    parts = [cell[name] for name in specs["machine"].columns] if "machine" in specs else []
    kept = ", ".join(f"{literal(name)}: {cell[name]}" for name in dict.fromkeys(source.keep))
    flags = {
        "is_empty": f"coalesce({', '.join(f'cell({each})' for each in raw.values())}) IS NULL",
        "is_wanted": f"try(coalesce(({source.where}\n)::BOOLEAN, false))"
        if source.where
        else "true",
        "partial_name": " OR ".join(f"{part} IS NULL" for part in parts) if parts[1:] else "false",
        **({"kept": f"{{{kept}}}"} if kept else {}),
    }
    typed = [
        f"{_typed(name, value[name], source, point_is_decimal)} AS {name}_typed"
        for name in specs
        if name not in ("machine", "state")
    ]
    final = [column for name in specs for column in _columns(name, value[name], source)]
    if failures:
        final.append(f"CASE {' '.join(failures)} END AS failed_sql")
    return f"""
        WITH trimmed AS (SELECT {", ".join(trimmed)} FROM {table}),
        named AS (SELECT {", ".join(named)} FROM trimmed),
        texts AS (
            SELECT {", ".join([*texts, *(f"{sql} AS {name}" for name, sql in flags.items())])}
            FROM named
        ),
        typed AS (SELECT {", ".join(["*", *typed])} FROM texts)
        SELECT {", ".join([*flags, *final])} FROM typed
    """


def _text(name: str, spec: FieldSpec, cell: dict[str, str], raw: dict[str, str]) -> str:
    if spec.sql:
        # In a list, so that a failure differs from a null.
        return f"try([cell(({spec.sql}\n)::VARCHAR)])"
    if len(spec.columns) == 1:
        return raw[spec.columns[0]]  # Trimming each distinct value later costs much less.
    parts = [cell[column] for column in spec.columns]
    if name in ("machine", "state"):
        return f"nullif(concat_ws('/', {', '.join(parts)}), '')"
    # A date without its time is no time, and a time without its date must not pass for one.
    marked = [f"coalesce({part}, '?')" for part in parts[:-1]]
    return " || ' ' || ".join([*marked, parts[-1]])


def _typed(name: str, text: str, source: Source, point_is_decimal: bool) -> str:
    if name == "duration":
        return f"{'decimal_number' if point_is_decimal else 'whole_number'}({text})"
    if source.time_format:
        return f"formatted_time(cell({text}), {literal(source.time_format)})"
    return "NULL::BIGINT" if name == "date" else f"iso_time({text})"


def _columns(name: str, text: str, source: Source) -> list[str]:
    if name in ("machine", "state"):
        return [f"{text} AS {name}"]
    columns = [
        f'{name}_typed AS "{name}"',
        f"CASE WHEN {name}_typed IS NULL THEN {text} END AS {name}_text",
    ]
    if name != "duration":
        by_format = str("%z" in (source.time_format or "").lower())
        columns.append(
            f"{by_format if source.time_format else f'has_offset({text})'} AS {name}_in_utc"
        )
    return columns
