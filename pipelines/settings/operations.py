"""`[refresh]`, `[warnings]` and `[postgres]`: running unattended."""

from pipelines.settings.section import Section


class Refresh(Section):
    pass


class Warnings(Section):
    pass


class Postgres(Section):
    pass
