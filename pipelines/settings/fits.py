"""`[fits]` and `[model_checks]`."""

from pipelines.settings.section import Section


class Fits(Section):
    enabled: bool = True


class ModelChecks(Section):
    enabled: bool = True
