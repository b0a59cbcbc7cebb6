"""What one project's definitions are called, so that several can share a code location."""

from dataclasses import dataclass
from typing import Any

import dagster as dg

from fleet_readiness.pipelines.publish.names import OUTPUTS, RESERVED
from fleet_readiness.pipelines.refresh import Refresh


@dataclass(frozen=True)
class Names:
    prefix: tuple[str, ...] = ()

    def key(self, table: str) -> dg.AssetKey:
        """A host may have an asset named as one of our later tables, so those have a folder."""
        is_plain = table in RESERVED or table in OUTPUTS
        return dg.AssetKey([*self.prefix, *([] if is_plain else ["analyses"]), table])

    def plain_key(self, table: str) -> dg.AssetKey:
        """For a table of the user's SQL."""
        return dg.AssetKey([*self.prefix, table])

    def of(self, name: str) -> str:
        """For a job, an op, a group or a resource."""
        return "_".join([*self.prefix, name]).replace("-", "_").replace(".", "_")

    @property
    def group(self) -> str:
        """One for all assets, since the UI folds several into boxes that hide the graph."""
        return self.of("readiness")

    @property
    def refresh(self) -> str:
        return self.of("readiness_refresh")

    @property
    def tables(self) -> str:
        return self.of("readiness_tables")

    @property
    def output(self) -> str:
        return self.of("readiness_output")

    def refresh_in(self, context: Any) -> Refresh:
        return getattr(context.resources, self.refresh)
