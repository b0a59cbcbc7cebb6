"""The period and the group that a report opens on."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.settings.project import Settings
from fleet_readiness.pipelines.settings.section import suggestion
from fleet_readiness.transforms.report.scopes import (
    WHOLE_FLEET,
    Scopes,
    all_groups,
    all_periods,
    last_whole_period,
)
from fleet_readiness.transforms.states import folded

Tables = Mapping[str, pl.LazyFrame]


@dataclass(frozen=True)
class Choice:
    """As the user has written them. By default the last whole period, and the whole fleet."""

    period: str | None = None
    group: str | None = None

    def among(self, tables: Tables, settings: Settings) -> tuple[Scopes, str, str]:
        """All that there is to choose from, and the chosen period and group as it spells them."""
        readiness = tables["readiness"]
        periods = all_periods(readiness, tables["project"].collect(), settings.clock)
        kinds = tuple(readiness.select(pl.col("period").unique()).collect()["period"])
        scopes = Scopes(periods, all_groups(tables["machine_attributes"]), kinds)
        return scopes, self._period(periods), self._group(scopes.groups)

    def _period(self, periods: pl.DataFrame) -> str:
        if self.period is None:
            return last_whole_period(periods)
        keys = {folded(key): key for key in periods["key"]}
        if folded(self.period) not in keys:
            kinds = periods.group_by("period", maintain_order=True).agg("key")["key"]
            known = ", ".join(" to ".join(dict.fromkeys([own[0], own[-1]])) for own in kinds)
            raise SettingsError(
                f"--period {self.period}: the project has no such period. It has {known or 'none'}."
            )
        return keys[folded(self.period)]

    def _group(self, groups: pl.DataFrame) -> str:
        def plain(group: str) -> str:
            return "=".join(map(folded, group.split("=", 1)))

        known = groups["group"].unique().sort().to_list()
        if self.group is None or self.group in known:
            return self.group or WHOLE_FLEET
        for group in (group for group in known if plain(group) == plain(self.group)):
            return group
        raise SettingsError(
            f"--group {self.group}: the register has no such group. "
            f"{suggestion(self.group, filter(None, known))}"
        )
