"""`[states]`: the class of each state."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from fleet_readiness.pipelines.settings.section import Section
from fleet_readiness.transforms.states import folded


def _as_text(given: Any) -> Any:
    """A code such as 1 is its digits. 1.0 and true have several spellings."""
    if isinstance(given, bool | float):
        raise ValueError("a state is text. Put it in quotes, spelled as in the logs.")
    return str(given) if isinstance(given, int) else given


State = Annotated[str, BeforeValidator(_as_text)]


class States(Section):
    ready: tuple[State, ...] = ()
    stopped: tuple[State, ...] = ()
    failed: tuple[State, ...] = ()
    excluded: tuple[State, ...] = ()
    unknown: tuple[State, ...] = ()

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
