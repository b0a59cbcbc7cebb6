"""Write the query that takes a source's fields from columns of text.

It types the usual spellings. A value that it cannot type comes back as text, in `<field>_text`.
"""

import re

from fleet_readiness.pipelines.queries import identifier, literal, query
from fleet_readiness.pipelines.readers.reader import column_key
from fleet_readiness.pipelines.settings.expressions import checked
from fleet_readiness.pipelines.settings.sources import TEXT_FIELDS, FieldSpec, Source
from fleet_readiness.transforms.parsing.spellings import HOUR, NO_VALUE, abbreviations
from fleet_readiness.transforms.problems.kinds import Kind

# Their hours from UTC. Others, such as CST and IST, are known only in the source's own zone.
_UNMISTAKABLE_ZONES: dict[str, float] = {
    **{"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "jst": 9},
    **{"wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3},
}
_SHOWS_UTC = re.compile(r"%[zZ]|(Z|UTC|GMT)$")


def fields_query(source: Source, table: str, *, point_is_decimal: bool) -> str:
    """`table` has the columns _cell0, _cell1, … in the order of `source.wanted`."""
    number = {column_key(name): n for n, name in enumerate(source.wanted)}
    cells = {name: f"_cell{number[column_key(name)]}" for name in source.mentioned}
    spellings = {name.lower(): name for name in cells}.values()
    texts = _flags(source, cells)
    results, typed, failures = list(texts), ["*"], []
    for name, spec in source.fields.items():
        if not spec.in_table:
            continue
        texts[f"{name}_cell"] = _text(name, spec, cells)
        text = f"{name}_cell[1]" if spec.sql else f"{name}_cell"
        if spec.sql:
            failures.append(f"WHEN {name}_cell IS NULL THEN '{name}'")
        if name not in TEXT_FIELDS:
            typed.append(f"{_typed(name, text, source, point_is_decimal)} AS {name}_typed")
        results += _results(name, text, source)
    if failures:
        results.append(f"CASE {' '.join(failures)} END AS failed_sql")
    return query("ingest/fields").format(
        table=table,
        named=", ".join(f"cell({cells[name]}) AS {identifier(name)}" for name in spellings),
        texts=", ".join(f"{sql} AS {name}" for name, sql in texts.items()),
        typed=", ".join(typed),
        results=", ".join(results),
    )


def _flags(source: Source, cells: dict[str, str]) -> dict[str, str]:
    trimmed = {name: f"cell({column})" for name, column in cells.items()}
    every = ", ".join(trimmed.values())
    parts = [trimmed[name] for name in source.machine.columns] if source.machine else []
    lacks_part = " OR ".join(f"{part} IS NULL" for part in parts)
    kept = ", ".join(f"{literal(name)}: {trimmed[name]}" for name in source.keep)
    where = checked(source.where).sql if source.where else "true"
    unpivoted = {"unpivoted": cells["column"]} if source.unpivot else {}
    if unpivoted:
        where = f"({where}\n)::BOOLEAN AND {cells['column']} IS NOT NULL"
    return {
        # A first cell that begins with no space spares trimming them all.
        "is_empty": f"CASE WHEN _cell0 >= '!' THEN false ELSE coalesce({every}) IS NULL END",
        "is_wanted": f"try(coalesce(({where}\n)::BOOLEAN, false))",
        Kind.PARTIAL_NAME: lacks_part if parts[1:] else "false",
        **unpivoted,
        **({"kept": f"{{{kept}}}"} if kept else {}),
    }


def _text(name: str, spec: FieldSpec, cells: dict[str, str]) -> str:
    if spec.sql:
        # In a list, so that a failure differs from a null.
        return f"try([cell(({checked(spec.sql).sql}\n)::VARCHAR)])"
    if len(spec.columns) == 1:
        return cells[spec.columns[0]]  # Trimming each distinct value later costs much less.
    parts = [f"cell({cells[column]})" for column in spec.columns]
    if name == "id":  # The other parts alone would make one event of many.
        no_value = ", ".join(map(literal, NO_VALUE))
        return " || '/' || ".join(f"if(lower({p}) IN ({no_value}), NULL, {p})" for p in parts)
    if name in TEXT_FIELDS:
        return f"concat_ws('/', {', '.join(parts)})"
    # A date without its time is no time, and a time without its date must not pass for one.
    joined = " || ' ' || ".join(f"coalesce(nullif({part}, '-'), '?')" for part in parts)
    return f"nullif({joined}, '{' '.join('?' * len(parts))}')"


def _typed(name: str, text: str, source: Source, point_is_decimal: bool) -> str:
    if name == "duration":
        point_is_decimal |= source.fields[name].sql is not None
        return f"{'decimal_number' if point_is_decimal else 'whole_number'}({text})"
    if source.time_format:
        return _formatted(f"cell({text})", source.time_format, source.timezone or "UTC")
    return "NULL::BIGINT" if name == "date" else f"iso_time({text})"


def _formatted(text: str, time_format: str, timezone: str) -> str:
    """DuckDB takes an abbreviation for any zone that ever had it, so it gets the offset instead."""
    as_given = f"formatted_time({text}, {literal(time_format)})"
    if "%Z" not in time_format:
        return as_given
    hours = {name: round(offset / HOUR, 2) for name, offset in abbreviations(timezone).items()}
    with_offset = text
    for name, offset in (_UNMISTAKABLE_ZONES | hours).items():
        spelled = (
            f"{'-' if offset < 0 else '+'}{int(abs(offset)):02}:{round(abs(offset) % 1 * 60):02}"
        )
        if name.isalpha():
            with_offset = f"regexp_replace({with_offset}, '\\b{name}\\b', '{spelled}', 'i')"
    by_offset = f"formatted_time({with_offset}, {literal(time_format.replace('%Z', '%z'))})"
    return (
        f"CASE WHEN regexp_matches({text}, '[A-Za-z]/[A-Za-z]') THEN {as_given} ELSE "
        f"{by_offset} END"
    )


def _results(name: str, text: str, source: Source) -> list[str]:
    if name in TEXT_FIELDS:
        return [f'{text} AS "{name}"']
    results = [
        f'{name}_typed AS "{name}"',
        f"CASE WHEN {name}_typed IS NULL THEN {text} END AS {name}_text",
    ]
    if name == "duration":
        return results
    time_format = source.time_format
    in_utc = bool(_SHOWS_UTC.search(time_format)) if time_format else f"has_offset({text})"
    return [*results, f"{in_utc} AS {name}_in_utc"]
