"""`[report]`."""

from pydantic import Field

from fleet_readiness.pipelines.settings.section import Section


class Report(Section):
    """`enabled` says whether each run writes the report; `readiness report` always does."""

    enabled: bool = True
    title: str = Field("Fleet readiness", min_length=1)
