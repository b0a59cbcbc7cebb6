"""`[report]`."""

from pipelines.settings.section import Section


class Report(Section):
    enabled: bool = True
