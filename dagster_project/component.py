"""A project as a Dagster Component, for a host's defs.yaml."""

import dagster as dg
from pydantic import Field

from fleet_readiness.dagster_project.definitions import build_definitions


class ReadinessComponent(dg.Component, dg.Model, dg.Resolvable):
    """Machine logs in; semi-Markov models and the readiness of a whole fleet out."""

    project: str = Field(".", description="The folder with readiness.toml, from that of defs.yaml.")
    key_prefix: str = Field("", description="What the asset keys start with, such as plants/north.")

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        return build_definitions(context.path / self.project, self.key_prefix)
