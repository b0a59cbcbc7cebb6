from pathlib import Path

import dagster as dg

from fleet_readiness import build_definitions
from plants import assets

HERE = Path(__file__).parent


@dg.definitions
def defs() -> dg.Definitions:
    return dg.Definitions.merge(
        dg.Definitions(assets=[assets.press_log, assets.downtime_cost]),
        build_definitions(HERE.parent / "north", key_prefix="north"),
        dg.load_from_defs_folder(path_within_project=HERE),
    )
