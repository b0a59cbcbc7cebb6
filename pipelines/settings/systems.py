"""`[[systems]]` and `[[failure_counts]]`."""

from pipelines.settings.section import Section


class System(Section):
    pass


class FailureCounts(Section):
    pass
