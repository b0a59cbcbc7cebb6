"""`[states]`: the class of each state."""

from typing import Self

from pydantic import model_validator

from pipelines.settings.section import Section
from transforms.states import folded


class States(Section):
    ready: tuple[str, ...] = ()
    stopped: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _one_class_each(self) -> Self:
        seen: dict[str, str] = {}
        for state_class, states in self:
            for state in states:
                if (other := seen.setdefault(folded(state), state_class)) != state_class:
                    raise ValueError(
                        f"{state!r} is both {other} and {state_class}. Keep it in one class."
                    )
        return self

    @property
    def classes(self) -> dict[str, str]:
        """The class of each state, by the name that the tables show."""
        return {state.strip(): state_class for state_class, states in self for state in states}
