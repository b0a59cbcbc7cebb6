"""A project as a Dagster Component, for a host's defs.yaml."""

import dagster as dg
from pydantic import Field

from fleet_readiness.dagster_project.definitions import build_definitions
from fleet_readiness.pipelines.settings.project import SETTINGS_FILE

_SETTINGS = """\
todo = ["Describe your logs below; or delete this file, and run `readiness init FILES` here."]

[states]
ready = ["Running"]
failed = ["Fault"]

[[sources]]
path = "logs/*.csv"
machine = "machine"
state = "state"
start = "start"
end = "end"
"""


class _Scaffolder(dg.Scaffolder):
    def scaffold(self, request: dg.ScaffoldRequest) -> None:
        dg.scaffold_component(request, {"project": "."})
        if not (path := request.target_path / SETTINGS_FILE).exists():
            path.write_text(_SETTINGS, encoding="utf-8")


@dg.scaffold_with(_Scaffolder)
class ReadinessComponent(dg.Component, dg.Model, dg.Resolvable):
    """Machine logs in; semi-Markov models and the readiness of a whole fleet out."""

    project: str = Field(".", description="The folder with readiness.toml, from that of defs.yaml.")
    key_prefix: str = Field("", description="What the asset keys start with, such as plants/north.")

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        return build_definitions(context.path / self.project, self.key_prefix)
