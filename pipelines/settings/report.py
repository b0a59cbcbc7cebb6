"""`[report]`."""

from pydantic import Field

from fleet_readiness.pipelines.settings.section import Switch


class Report(Switch):
    """`enabled` says whether each run writes the report; `readiness report` always does."""

    title: str = Field("Fleet readiness", min_length=1)
