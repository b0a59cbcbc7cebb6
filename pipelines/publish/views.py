"""The analysts' views. Each is a file of sql/views, in SQL that DuckDB and PostgreSQL share.

A name that may have to give way to a user's stands in braces there, as `{causes}`. So does
SQL that several views share.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass

from fleet_readiness.pipelines.publish.contents import Published
from fleet_readiness.pipelines.publish.names import free_name
from fleet_readiness.pipelines.queries import SQL_DIR, query

# In the order of their names, which puts each after those that it reads.
VIEWS = tuple(sorted(path.stem for path in (SQL_DIR / "views").glob("*.sql")))


@dataclass(frozen=True)
class View:
    own_name: str
    name: str
    sql: str


def views_over(tables: Sequence[Published], taken: Container[str] | None = None) -> list[View]:
    """`taken` has the names of users' tables, by default those among `tables`."""
    taken = taken or {each.name for each in tables if each.asset}
    names = {each.table.name: each.name for each in tables if not each.asset}
    names |= {view: free_name(view, taken) for view in VIEWS}
    pareto = query("views/shared/pareto")
    names |= {
        "fleet_sums": query("views/shared/fleet_sums"),
        "pareto_by_cause": pareto.format(columns="cause", **names),
        "pareto_by_subcause": pareto.format(columns="cause, subcause", **names),
    }
    return [View(view, names[view], query(f"views/{view}").format_map(names)) for view in VIEWS]
