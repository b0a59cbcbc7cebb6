"""A dashboard for Superset to import, on the monthly views."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from uuid import NAMESPACE_URL, uuid5
from zipfile import ZipFile

import yaml

from fleet_readiness.pipelines.files import atomic_write
from fleet_readiness.pipelines.publish.reading import read_query
from fleet_readiness.transforms.group_readiness import READINESS

# Filters choose any machines and months, so the metrics are the sums of group_readiness in SQL.
_SQL = READINESS.sql
_METRICS = {
    "readiness_monthly": {
        "Readiness": (_SQL["observed_readiness"], ".2%"),
        "Long-run readiness": (_SQL["readiness"], ".2%"),
        "Hours not ready": (f"{_SQL['counted_hours']} - {_SQL['ready_hours']}", ",.1f"),
        "Machines with known readiness": (_SQL["machines"], ",d"),
        "Failures": (_SQL["failures"], ",d"),
        "MTBF, hours": (_SQL["mtbf_hours"], ",.1f"),
        "Machines whose log counts failures": (_SQL["failure_machines"], ",d"),
    },
    "causes_monthly": {
        "Hours": ("SUM(hours)", ",.1f"),
        "Stops": ("SUM(stops)", ",d"),
        "Cost": ("SUM(cost)", ",.0f"),
    },
}


def _number(metric: str) -> tuple[str, dict[str, Any]]:
    shape = _METRICS["readiness_monthly"][metric][1]
    return "readiness_monthly", {
        "viz_type": "big_number_total",
        "metric": metric,
        "y_axis_format": shape,
    }


def _by_month(view: str, kind: str, metric: str, **more: Any) -> tuple[str, dict[str, Any]]:
    axes = {"x_axis": "period_start", "time_grain_sqla": "P1M", "x_axis_time_format": "%b %Y"}
    shape = {"y_axis_format": _METRICS[view][metric][1], "metrics": [metric]}
    return view, {"viz_type": f"echarts_timeseries_{kind}", **axes, **shape, **more}


def _ranking(view: str, by: str, first: str) -> tuple[str, dict[str, Any]]:
    order = {"timeseries_limit_metric": first, "order_desc": first != "Readiness", "row_limit": 100}
    return view, {
        "viz_type": "table",
        "query_mode": "aggregate",
        "groupby": [by],
        "metrics": [name for name in _METRICS[view] if not name.startswith("Machines")],
        **order,
    }


# The dashboard's rows, each with its height.
_ROWS = (
    (20, {name: _number(name) for name in list(_METRICS["readiness_monthly"])[:4]}),
    (20, {name: _number(name) for name in list(_METRICS["readiness_monthly"])[4:]}),
    (
        50,
        {
            "Readiness by month": _by_month(
                "readiness_monthly",
                "line",
                "Readiness",
                truncateYAxis=True,
                markerEnabled=True,
                show_legend=False,
            ),
            "Hours lost by cause": _by_month(
                "causes_monthly", "bar", "Hours", groupby=["cause"], stack="Stack", limit=12
            ),
        },
    ),
    (
        55,
        {
            "Least ready machines": _ranking("readiness_monthly", "machine", "Readiness"),
            "Costliest causes": _ranking("causes_monthly", "cause", "Hours"),
        },
    ),
)


def write_dashboard(path: Path, output: Path, title: str, uri: str, schema: str) -> None:
    """`uri` is how Superset reaches the database, without a password."""
    bundle = _Bundle(output, title, uri, schema)
    with atomic_write(path) as temporary, ZipFile(temporary, "w") as archive:
        for name, content in bundle.files():
            text = yaml.safe_dump({**content, "version": "1.0.0"}, allow_unicode=True)
            archive.writestr(f"readiness/{name}.yaml", text)


class _Bundle:
    def __init__(self, output: Path, title: str, uri: str, schema: str) -> None:
        self._title, self._uri, self._schema = title, uri, schema
        self._columns = {
            view: read_query(output, f"FROM {view} LIMIT 0").schema for view in _METRICS
        }
        self._datasets = {view: self._versioned(self._dataset(view)) for view in _METRICS}
        self._charts = {
            name: (
                view,
                self._versioned({"slice_name": name, "viz_type": own["viz_type"], "params": own}),
            )
            for _, row in _ROWS
            for name, (view, own) in row.items()
        }

    def files(self) -> Iterator[tuple[str, dict[str, Any]]]:
        yield "metadata", {"type": "Dashboard"}
        yield "databases/readiness", self._database()
        for view, dataset in self._datasets.items():
            yield f"datasets/readiness/{view}", dataset
        for number, (view, chart) in enumerate(self._charts.values()):
            yield f"charts/{number}", chart | {"dataset_uuid": self._datasets[view]["uuid"]}
        yield (
            "dashboards/readiness",
            {
                "dashboard_title": self._title,
                "uuid": self._id("dashboard"),
                "published": True,
                "position": self._layout(),
                "metadata": {"native_filter_configuration": list(self._filters())},
            },
        )

    def _id(self, name: str) -> str:
        """The same at each export, so that an import replaces the last."""
        return str(uuid5(NAMESPACE_URL, json.dumps([self._uri, self._schema, name])))

    def _versioned(self, content: dict[str, Any]) -> dict[str, Any]:
        """Superset skips a dataset or chart whose id it knows, so the id changes with the content.
        It then updates the dataset of the same name, and puts the new chart on the dashboard.
        """
        return content | {"uuid": self._id(json.dumps(content))}

    def _database(self) -> dict[str, Any]:
        return {
            "database_name": self._title,
            # Superset asks for a password only if this mask stands in its place.
            "sqlalchemy_uri": re.sub(r"^([^/]*//[^/]+)@", r"\1:XXXXXXXXXX@", self._uri),
            "uuid": self._id("database"),
            "expose_in_sqllab": True,
            "allow_file_upload": False,
            "extra": {},
        }

    def _dataset(self, view: str) -> dict[str, Any]:
        return {
            "table_name": view,
            "schema": self._schema,
            "main_dttm_col": "period_start",
            "database_uuid": self._id("database"),
            "metrics": [
                {"metric_name": name, "expression": sql, "d3format": shape}
                for name, (sql, shape) in _METRICS[view].items()
            ],
            "columns": [
                {
                    "column_name": name,
                    "type": "DATE"
                    if kind.is_temporal()
                    else "FLOAT"
                    if kind.is_numeric()
                    else "VARCHAR",
                    "is_dttm": kind.is_temporal(),
                    "groupby": True,
                    "filterable": True,
                }
                for name, kind in self._columns[view].items()
            ],
        }

    def _layout(self) -> dict[str, Any]:
        rows = [f"ROW-{number}" for number in range(len(_ROWS))]
        layout: dict[str, Any] = {
            "DASHBOARD_VERSION_KEY": "v2",
            "ROOT_ID": {"id": "ROOT_ID", "type": "ROOT", "children": ["GRID_ID"]},
            "GRID_ID": {"id": "GRID_ID", "type": "GRID", "children": rows, "parents": ["ROOT_ID"]},
        }
        for row, (height, charts) in zip(rows, _ROWS, strict=True):
            parents, children = ["ROOT_ID", "GRID_ID"], []
            for name in charts:
                children.append(key := f"CHART-{len(layout)}")
                size = {"width": 12 // len(charts), "height": height}
                uuid = self._charts[name][1]["uuid"]
                meta = {"chartId": len(layout), "uuid": uuid, "sliceName": name, **size}
                layout[key] = {
                    "id": key,
                    "type": "CHART",
                    "children": [],
                    "parents": [*parents, row],
                    "meta": meta,
                }
            background = {"background": "BACKGROUND_TRANSPARENT"}
            layout[row] = {
                "id": row,
                "type": "ROW",
                "children": children,
                "parents": parents,
                "meta": background,
            }
        return layout

    def _filters(self) -> Iterator[dict[str, Any]]:
        """By month, by machine, and by each attribute."""
        names = self._columns["readiness_monthly"].names()
        dataset = self._datasets["readiness_monthly"]["uuid"]
        for number, name in enumerate(["period_start", "machine", *names[names.index("source") :]]):
            yield {
                "id": f"NATIVE_FILTER-{number}",
                "type": "NATIVE_FILTER",
                "name": "Month" if name == "period_start" else name,
                "filterType": "filter_select",
                "targets": [{"datasetUuid": dataset, "column": {"name": name}}],
                "controlValues": {"multiSelect": True},
                "defaultDataMask": {"extraFormData": {}, "filterState": {}, "ownState": {}},
                "cascadeParentIds": [],
                "scope": {"rootPath": ["ROOT_ID"], "excluded": []},
            }
