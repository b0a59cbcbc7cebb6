"""`python -m benchmarks [NAME…]` runs the named benchmarks, or all, and prints their ratios."""

import importlib
import sys
import tempfile
from pathlib import Path

NAMES = (
    "fleet",
    "analyses",
    "platforms",
    "tenfold",
    "scale",
    "many_machines",
    "fits",
    "forecasts",
    "systems",
    "pdf",
    "init",
    "limits",
    "report",
    "harms",
    "thin_logs",
    "uncertainty",
    "maintenance",
)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"Unknown benchmark {', '.join(unknown)}. Known: {', '.join(NAMES)}.")
    print("| case | ratio | target | measured |\n|---|---|---|---|")
    for name in names or NAMES:
        with tempfile.TemporaryDirectory() as folder:
            for figure in importlib.import_module(f"benchmarks.{name}").measure(Path(folder)):
                row = (figure.case, f"{figure.ratio:,.2f}", figure.target, figure.detail)
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
