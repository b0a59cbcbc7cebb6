"""The words by which `init` recognises columns and states. They only ever make proposals."""

import re

# The likeliest first.
COLUMN_WORDS = {
    "machine": "machine equipment asset device vehicle turbine truck unit station system node "
    "line maschine kone maskin maszyna",
    "state": "state status category activity stage mode event reason label code zustand tila stan",
    "start": "start started starts starttime begin began from since timestamp datetime time "
    "beginn von alku",
    "end": "end ended ends endtime stop stopped finish finished fixed until to ende bis loppu",
    "duration": "duration seconds minutes hours elapsed downtime length dauer kesto",
    "date": "date day datum päivä pvm data",
}
# "Machine type" and "State count" say something about the thing, and do not name it.
_ATTRIBUTE_WORDS = {"type", "model", "kind", "class", "count", "group", "hours", "speed"}

# The first that fits a label wins, so "Waiting for repair" is failed and "Not running" stopped.
_CLASS_PATTERNS = {
    "unknown": r"unknown|unavailable|no data|offline|disconnected",
    "excluded": r"off.?shift|no shift|holiday|weekend|(not|non).?scheduled( time)?",
    "failed": r"repair\w*|fail(ure|ed)?|fault(ed|y)?|break.?down|broken|error|alarm|corrective"
    r"|unplanned|unscheduled down\w*|^down$",
    "stopped": r"maintenance|service|set.?up|change.?over|cleaning|inspection|disturbance"
    r"|stop(ped)?|interrupted|down ?time|not (running|ready|working)",
    "ready": r"run(ning)?|operat(ing|ion|ional)|produc(ing|tion|tive)|process(ing)?|work(ing)?"
    r"|active|ready|stand.?by|idle|^up$|travel\w*|driving|cutting|(un)?loading|harvesting",
}


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def named_for(role: str, names: list[str]) -> list[str]:
    """The names that suggest the role, the likeliest first."""
    known = COLUMN_WORDS[role].split()
    ranks = {}
    for name in names:
        words = words_of(name)
        is_attribute = role == "machine" and _ATTRIBUTE_WORDS.intersection(words)
        if (found := [known.index(word) for word in words if word in known]) and not is_attribute:
            ranks[name] = (min(found), len(words))
    return sorted(ranks, key=ranks.__getitem__)


def class_of(label: str) -> str | None:
    text = " ".join(words_of(label))
    found = next((c for c, p in _CLASS_PATTERNS.items() if re.search(rf"\b({p})\b", text)), None)
    is_denied = found in ("ready", "failed") and re.search(r"\b(no|not|non|out|without)\b", text)
    return None if is_denied else found
