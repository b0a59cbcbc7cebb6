"""How the rows of one source become a timeline."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SourceRules:
    name: str
    logs_changes: bool = False
    gaps: str = "unknown"
    tolerance_seconds: float = 60
    max_silence_seconds: float | None = None
    has_cause: bool = False

    @property
    def assumes_state(self) -> bool:
        return self.gaps not in ("unknown", "excluded")

    @property
    def bridged_microseconds(self) -> int:
        """A gap up to this long goes to the row before it."""
        return 0 if self.assumes_state else round(self.tolerance_seconds * 1e6)
