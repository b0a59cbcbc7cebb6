"""One module a subject: its settings, its tables and its stages. No list names them."""

from fleet_readiness.pipelines.engine.registry import discover
from fleet_readiness.pipelines.ingest.tables import LOADED

REGISTRY = discover(__name__, LOADED)
