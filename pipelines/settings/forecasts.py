"""`[forecasts]`."""

from pipelines.settings.section import Section


class Forecasts(Section):
    enabled: bool = True
