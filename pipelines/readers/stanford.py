"""StanForD 2010 monitoring files (.mom), which forest machines of all makes write."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import polars as pl

from fleet_readiness.pipelines.errors import UnreadableFileError
from fleet_readiness.pipelines.readers.reader import Reader, Request, Sheet
from fleet_readiness.transforms.states import SHORT_DOWN_TIME

MAX_NESTING = 64

_ROOT = "OperationalMonitoring"
_WORK_TIME = "IndividualMachineWorkTime"
_SHORT_TIME = "IndividualShortDownTime"
_DOWN_STATES = {
    "Repair": "Repair",
    "Maintenance": "Maintenance",
    "Disturbance": "Disturbance",
    "OtherMachineDownTimeCategory": "Other down time",
}
_OF_MACHINE = (
    "MachineKey",
    "MachineUserID",
    "MachineOwnerID",
    "MachineBaseManufacturer",
    "MachineBaseModel",
)
_OF_WORK_TIME = ("MonitoringStartTime", "MonitoringTimeLength", "OperatorKey", "ObjectKey")
_VOLUME = ".//TotalVolumeOfHarvestedLogs[@harvestedLogsVolumeCategory='{}']"
# Harvested wood is written once for each species.
_SUMS = {
    "EngineTime": ".//EngineTime",
    "DrivenDistance": ".//DrivenDistance",
    "FuelConsumption": ".//FuelConsumption",
    "NumberOfHarvestedStems": ".//NumberOfHarvestedStems",
    "VolumeUnderBark": _VOLUME.format("m3sub"),
    "VolumeOverBark": _VOLUME.format("m3sob"),
}
_COLUMNS = (*_OF_MACHINE, *_OF_WORK_TIME, "State", "Reason", *_SUMS)

Row = dict[str, str | None]


def read(path: Path, request: Request) -> Iterator[Sheet]:
    document = _Document()
    document.parse(path)
    if all(row["State"] == SHORT_DOWN_TIME for row in document.rows):
        raise UnreadableFileError(
            f"it holds totals only (CombinedMachineWorkTime) and no {_WORK_TIME}, so the order "
            "of the states is unknown. Set the machine to report individual times."
            if document.has_totals
            else f"it holds no {_WORK_TIME}. Export a period in which the machine worked."
        )
    cells = pl.DataFrame(document.rows, schema=dict.fromkeys(_COLUMNS, pl.String))
    # In a file written on one line, a row is better known by its position.
    distinct = len(set(document.lines)) == len(document.lines)
    yield Sheet(cells, document.lines if distinct else range(1, cells.height + 1))


class _Document:
    """Streams the XML, holding one child of a Machine in memory at a time."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.lines: list[int] = []
        self.has_totals = False
        self._machine: Row = {}
        self._machine_rows: list[Row] = []
        self._open: list[Element] = []
        self._tree = TreeBuilder()
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = _refuse_doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._tree.data

    def parse(self, path: Path) -> None:
        if path.stat().st_size == 0:
            raise UnreadableFileError("it is empty. Export it again.")
        try:
            with path.open("rb") as file:
                self._parser.ParseFile(file)
        except (expat.ExpatError, LookupError, ValueError) as error:  # The last two: encodings.
            cause = "truncated or damaged" if self._open else "not a StanForD 2010 file"
            raise UnreadableFileError(f"it is {cause} (XML: {error}). Export it again.") from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2]
        if not self._open and tag != _ROOT:
            raise UnreadableFileError(
                f"it holds {tag}, not {_ROOT}. Export the machine's monitoring file (.mom)."
            )
        if len(self._open) >= MAX_NESTING:
            raise UnreadableFileError(
                f"line {self._parser.CurrentLineNumber} is nested more than {MAX_NESTING} deep, "
                "which no StanForD file is. Export it again."
            )
        if tag in (_WORK_TIME, _SHORT_TIME) and len(self._open) == 2:
            self.lines.append(self._parser.CurrentLineNumber)
        self._open.append(self._tree.start(tag, attributes))

    def _end(self, name: str) -> None:
        element = self._tree.end(self._open.pop().tag)
        if len(self._open) == 2:
            self._take(element)
            self._open[-1].clear()
        elif len(self._open) == 1:
            self.rows += [self._machine | row for row in self._machine_rows]
            self._machine, self._machine_rows = {}, []

    def _take(self, element: Element) -> None:
        if element.tag == _WORK_TIME:
            self._machine_rows.append(_row(element))
        elif element.tag == _SHORT_TIME:
            self._machine_rows.append(_row(element) | {"State": SHORT_DOWN_TIME})
        elif element.tag in _OF_MACHINE:
            self._machine.setdefault(element.tag, _words(element))
        elif element.tag == "CombinedMachineWorkTime":
            self.has_totals = True


def _refuse_doctype(*_: object) -> None:
    """Entities can only be declared in a DOCTYPE, so none is ever expanded."""
    raise UnreadableFileError(
        "it has a DOCTYPE, which StanForD does not use, and XML entities are not expanded. "
        "Remove it, or export the file again."
    )


def _row(work_time: Element) -> Row:
    state, reason = _state_and_reason(work_time)
    return {
        **{name: _words(work_time.find(name)) for name in _OF_WORK_TIME},
        **{name: _sum(work_time.findall(path)) for name, path in _SUMS.items()},
        "State": state,
        "Reason": reason,
    }


def _state_and_reason(work_time: Element) -> tuple[str | None, str | None]:
    for child in work_time:
        if child.tag.startswith(("IndividualMachineRunTimeCat", "IndividualUnutilizedTimeCat")):
            return _words(child), child.get("otherWorkCategory")
    for child in work_time.iterfind("IndividualMachineDownTime/*"):
        if child.tag in _DOWN_STATES:
            return _DOWN_STATES[child.tag], _words(child)
    return None, None


def _words(element: Element | None) -> str | None:
    texts = [] if element is None else [text.strip() for text in element.itertext()]
    return ", ".join(filter(None, texts)) or None


def _sum(elements: list[Element]) -> str | None:
    try:
        return f"{sum(float(each.text or '') for each in elements):.12g}" if elements else None
    except ValueError:
        return None


READER = Reader(
    "stanford",
    (".mom", ".momz"),
    read,
    defaults={
        "machine": "MachineKey",
        "state": "State",
        "start": "MonitoringStartTime",
        "duration": "MonitoringTimeLength",
        "duration_unit": "seconds",
        "cause": "Reason",
    },
)
