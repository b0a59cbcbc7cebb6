"""The analysts' views. Each is a file of sql/views, in SQL that DuckDB and PostgreSQL share.

A name that may have to give way to a user's stands in braces there, as `{causes}`. So does
SQL that several views share.
"""

import datetime as dt
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

from fleet_readiness.pipelines.analyses import REGISTRY
from fleet_readiness.pipelines.publish.contents import Published
from fleet_readiness.pipelines.publish.names import free_name
from fleet_readiness.pipelines.publish.view_columns import meaning_in_views
from fleet_readiness.pipelines.queries import SQL_DIR, identifier, literal, query
from fleet_readiness.transforms.group_readiness import READINESS

# For BI tools, each of these tables has views with one kind of period, named as readiness_monthly.
_GRAINS = {
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "yearly": "year",
    "overall": "all",
}
_WITH_GRAINS = {"readiness": "readiness", "causes": "causes", "contracts": "contract_availability"}
_GRAIN_VIEWS = {
    f"{subject}_{grain}": (table, period)
    for subject, table in _WITH_GRAINS.items()
    for grain, period in _GRAINS.items()
}
# In the order of their names, which puts each after those that it reads.
_WRITTEN = sorted(path.stem for path in (SQL_DIR / "views").glob("*.sql"))
VIEWS = (*_WRITTEN, *_GRAIN_VIEWS)


@dataclass(frozen=True)
class View:
    own_name: str
    name: str
    sql: str

    @property
    def has_attributes(self) -> bool:
        return self.own_name in _GRAIN_VIEWS

    def comments(self, columns: Iterable[str]) -> list[str]:
        """For those of its columns that its SQL does not describe."""
        return [
            f"COMMENT ON COLUMN {self.name}.{identifier(column)} IS {literal(self.meaning(column))}"
            for column in columns
            if f"COLUMN {self.name}.{column} IS" not in self.sql
        ]

    def meaning(self, column: str) -> str:
        if self.has_attributes:
            own = REGISTRY.tables[_GRAIN_VIEWS[self.own_name][0]].columns
            return {c.name: c.description for c in own}.get(column, "The machine's attribute.")
        return meaning_in_views(column)


def views_over(
    tables: Sequence[Published],
    taken: Container[str] | None = None,
    machine_columns: Sequence[str] | None = None,
    present: Container[str] = (),
) -> list[View]:
    """`taken` has the names of users' tables, by default those among `tables`, and
    `machine_columns` those of `machines`, by default as in its file. A grain that the project lacks
    has no views, unless they are `present` already.
    """
    taken = taken or {each.name for each in tables if each.asset}
    ours = {each.table.name: each for each in tables if not each.asset}
    names = {name: each.name for name, each in ours.items()}
    names |= {view: free_name(view, taken) for view in VIEWS}
    pareto = query("views/shared/pareto")
    refreshed = max(each.file.stat().st_mtime for each in ours.values())
    names |= {
        # The tables of groups have the period `all` even if the project has not.
        "is_projects_period": "period IN (SELECT period FROM readiness)",
        "pareto_by_cause": pareto.format(columns="cause", **names),
        "pareto_by_subcause": pareto.format(columns="cause, subcause", **names),
        "refreshed_at": literal(
            f"{dt.datetime.fromtimestamp(refreshed, dt.UTC):%Y-%m-%d %H:%M:%S}+00"
        ),
    }
    sums = READINESS.sql
    views = [View(v, names[v], query(f"views/{v}").format(sums=sums, **names)) for v in _WRITTEN]

    columns = machine_columns or ours["machines"].scan().collect_schema().names()
    attributes = [
        "source",
        *(name for name in columns if name not in ours["machines"].table.schema),
    ]
    kinds = {
        "month",
        "all",
        *ours["readiness"].scan().select("period").unique().collect()["period"],
    }
    for view, (table, period) in _GRAIN_VIEWS.items():
        if period in kinds or names[view] in present:
            sql = _with_one_grain(names[view], ours[table], period, attributes)
            views.append(View(view, names[view], sql))
    return views


def _with_one_grain(view: str, rows: Published, period: str, attributes: list[str]) -> str:
    own = [f"t.{name}" for name in rows.table.schema if name != "period"]
    free = zip(attributes, rows.table.free_names(attributes), strict=True)
    return query("views/shared/one_grain").format(
        view=view,
        table=rows.name,
        period=period,
        columns=", ".join([*own, *(f"m.{identifier(a)} AS {identifier(b)}" for a, b in free)]),
    )
