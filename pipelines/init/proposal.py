"""A source as `init` proposes it."""

from dataclasses import dataclass, field

from fleet_readiness.pipelines.init.survey import Group


@dataclass
class Proposal:
    """`guesses` gives the reason for each key that is not sure, `missing` what must be filled
    in, as the advice and the lines to start from."""

    group: Group
    keys: dict[str, object] = field(default_factory=dict)
    guesses: dict[str, str] = field(default_factory=dict)
    missing: dict[str, tuple[str, list[str]]] = field(default_factory=dict)
    has_local_times: bool = False

    def guess(self, key: str, value: object, reason: str) -> None:
        self.keys[key], self.guesses[key] = value, reason

    def ask(self, key: str, advice: str, *lines: str) -> None:
        self.missing[key] = (advice, list(lines))

    @property
    def unused(self) -> list[str]:
        given = [value for key, value in self.keys.items() if key != "columns"]
        used = [name for value in given for name in (value if isinstance(value, list) else [value])]
        return [name for name in self.group.cells.columns if name not in used]

    @property
    def shape(self) -> str:
        keys = {**self.group.reader.defaults, **self.keys}
        if "date" in keys:
            return "daily sheets"
        if "start" not in keys:
            return "a table"
        return "intervals" if "end" in keys or "duration" in keys else "state changes"
