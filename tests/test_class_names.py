import ast
from collections import defaultdict

from tests.conftest import ROOT


def test_no_two_classes_share_a_name():
    files = defaultdict(list)
    for folder in ("dagster_project", "pipelines", "transforms", "reliability_ops"):
        for file in (ROOT / folder).rglob("*.py"):
            for node in ast.parse(file.read_bytes()).body:
                if isinstance(node, ast.ClassDef):
                    files[node.name].append(str(file.relative_to(ROOT)))
    assert "Settings" in files
    assert {name: own for name, own in files.items() if len(own) > 1} == {}
