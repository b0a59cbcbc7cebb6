"""Tell samples from changes of state. A sample must not hold through a silence."""

import polars as pl

from fleet_readiness.pipelines.init.proposal import Proposal
from fleet_readiness.transforms.parsing.spellings import DAY, SECOND


def propose_samples(proposal: Proposal, states: pl.Series) -> None:
    """Samples come at a steady pace, and often say the same as the one before."""
    if not (start := proposal.roles.get("start")) or start.is_of_day:
        return
    machine = proposal.roles["machine"].cells if "machine" in proposal.roles else pl.lit("")
    rows = pl.DataFrame({"start": start.wall, "state": states}).with_columns(machine=machine)
    steps = (
        rows.sort("start")
        .select(
            step=pl.col("start").diff().over("machine"),
            repeats=(pl.col("state") == pl.col("state").shift()).over("machine"),
        )
        .filter(pl.col("step") > 0)
    )
    if steps.height < 3 or steps["repeats"].sum() < 0.3 * steps.height:
        return
    proposal.shape = "samples of the state"
    step = steps.select(pl.col("step").quantile(0.5)).item()
    if ((steps["step"] - step).abs() <= 0.1 * step).sum() < 0.6 * steps.height:
        return
    if start.is_date and step == DAY:
        proposal.guess("duration", {"value": "1 day"}, "each row speaks for its day")
    else:
        seconds = max(round(step / SECOND), 1)
        proposal.guess(
            "max_silence_seconds", seconds, "the time between samples; a longer silence is unknown"
        )
