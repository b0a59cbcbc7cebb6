"""The manual's page on the kinds of problem. Run this module, and send it to docs/problems.md."""

import sys

from fleet_readiness.transforms.problems.kinds import Kind

_HEAD = """# Kinds of problem

<!-- Written by `python -m fleet_readiness.pipelines.publish.kinds_page > docs/problems.md`. -->

Each row of the table `problems` has one of these kinds. [Can I trust this figure?](doubts.md)
explains the severities, and how to mark a caution as known.

| kind | severity | means |
|---|---|---|
"""


def page() -> str:
    return _HEAD + "".join(f"| `{k}` | {k.severity} | {k.meaning} |\n" for k in sorted(Kind))


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
