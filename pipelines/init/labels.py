"""What the labels in a column seem to mean."""

import re
from collections.abc import Collection

from fleet_readiness.pipelines.init.words import any_of, plain

# The first that fits a label wins, so "Waiting for repair" is failed and "Not running" stopped.
_CLASSES = {
    "unknown": "unknown no_data disconnected unbekannt desconocido desconhecido inconnu",
    "excluded": """off_shift offshift no_shift holiday weekend not_scheduled non_scheduled
        nonscheduled feiertag feriado festivo ferie""",
    "planned": "planned scheduled prev preventi* geplant* programad* planifi*",
    "failed": """repair* fail failure* failed fault* breakdown break_down broken error alarm corr
        correcti* correti* unplanned unscheduled forced trip tripped ^down$ *storung ausfall defekt
        fehler reparatur ungeplant* averia* avaria* falla fallo falha quebra reparac* reparo panne
        defaut reparation curati*""",
    "stopped": """maintenance service setup set_up changeover change_over cleaning inspection
        disturbance stop stopped interrupted downtime down_time not_running not_ready not_working
        wartung rust* reinigung stillstand mantenimiento manutencao parada parado paro limpieza
        limpeza arret entretien nettoyage reglage""",
    "ready": """run running runtime operating operation operational producing production
        productive process processing work working active ready standby stand_by idle ^up$ ^uptime$
        ^ok$ online on_line on_stream available travel* driving cutting loading unloading
        harvesting betrieb* lauft laufzeit produktion bereit marcha operando operacion operacao
        operativ* funcionando produccion producao produzindo disponi*l* marche fonctionnement""",
}
# In a longer label, such as "Safety work order", a word says too little to count time as ready.
_MOST_READY_WORDS = 2
_DENIAL = "no not non out without nicht kein* ausser sin sem nao fuera fora hors pas"
_UNIT = r" (hours?|hrs|h|minutes|mins?|stunden|horas|heures)$"

# Alarms that come and go.
_RAISED = (
    "raise* on set active activated start* begin came come occurred kommt gekommen inicio "
    "debut apparition"
)
_CLEARED = (
    "clear* off reset inactive deactivated end ended went gone resolved geht gegangen fin "
    "fim disparition"
)
# How far the paperwork has come, which says nothing of the machine.
_CANCELLED = "cancel* void rejected withdrawn storniert anulad* annule*"
_PROGRESS = """new open close* in_progress pending complet* done repaired resolved approved assigned
    on_hold offen erledigt abgeschlossen in_arbeit abiert* abert* cerrad* fechad* conclu* pend*
    aprovad* aprobad* finalizad* ouvert* ferme* termine* en_cours cloture*"""
_YES = {"yes", "y", "true", "1", "1.0", "x", "ja", "si", "sí", "sim", "s", "oui"}
_NO = {"no", "n", "false", "0", "0.0", "nein", "não", "nao", "non"}


def class_of(label: str, beside: Collection[str] = ()) -> str | None:
    """`beside` are the other labels of its column."""
    text = re.sub(_UNIT, "", plain(label))
    if text in ("offline", "off line"):
        return (
            "failed" if any(plain(other).replace(" ", "") == "online" for other in beside) else None
        )
    if text == "unavailable":  # MTConnect means a silent logger by it, and others a stop.
        return "unknown" if {"ACTIVE", "READY"} & {*beside} else None
    if text == "on":  # Beside only "off", it may as well be an alarm that is on.
        return "ready" if any(class_of(other) == "failed" for other in beside) else None
    if text == "in service":
        return "ready"
    found = next((c for c, p in _CLASSES.items() if any_of(p).search(text)), None)
    if found in ("ready", "failed", "planned") and any_of(_DENIAL).search(text):
        return None
    if found == "ready" and len(text.split()) > _MOST_READY_WORDS:
        return None
    if found == "planned":
        return None if any_of(_CLASSES["ready"]).search(text) else "stopped"
    return found


def _is(words: str, label: str) -> bool:
    return bool(any_of(words).fullmatch(re.sub("^(alarm|fault|error) ", "", plain(label))))


def is_yes(label: str) -> bool:
    return label.casefold() in _YES


def are_flags(labels: Collection[str]) -> bool:
    return {label.casefold() for label in labels} <= _YES | _NO


def is_cancelled(label: str) -> bool:
    return _is(_CANCELLED, label)


def is_progress(label: str) -> bool:
    return _is(f"{_PROGRESS} {_CANCELLED}", label)


def as_pairs(labels: Collection[str]) -> dict[str, str] | None:
    """The classes, if some labels raise an alarm and all others clear it."""
    raised = {label for label in labels if _is(_RAISED, label) or is_yes(label)}
    cleared = {label for label in labels if _is(_CLEARED, label) or label.casefold() in _NO}
    if raised and cleared and raised | cleared == set(labels):
        return dict.fromkeys(raised, "failed") | dict.fromkeys(cleared, "ready")
    return None
