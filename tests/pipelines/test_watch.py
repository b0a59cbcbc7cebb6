from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.watch import Watch, input_fingerprint
from tests import small_fleet


def test_a_refresh_is_due_once_for_each_change_that_has_come_to_rest():
    looks = [
        (0, "a", False),
        (59, "a", False),
        (60, "a", True),
        (200, "a", False),
        (210, "growing", False),
        (300, "grown", False),
        (360, "grown", True),
        (400, "a", False),
        (460, "a", True),
    ]
    watch = Watch()
    for now, fingerprint, expected in looks:
        watch, is_due = watch.look(fingerprint, now, settle_seconds=60)
        assert is_due == expected, now


MORE = """
[[failure_counts]]
path = "counts/*.csv"
machine = "machine"
month = "month"
failures = "failures"
repair_hours = "hours"

[[systems]]
model = "model.toml"
"""
MODEL = "[system]\nseries = ['x']\n[components.x]\nlife = { rate = 0.1 }\nrepair = { rate = 1 }\n"


def test_every_input_counts_as_a_change_and_nothing_else(project):
    project.write("model.toml", MODEL)
    small_fleet.write(project, MORE)
    settings = (project.folder / "readiness.toml").read_text()

    def fingerprint():
        return input_fingerprint(load_settings(project.folder))

    for name, text, counts in [
        ("logs/new.csv", "m", True),
        ("logs/new.csv", "more", True),
        ("machines.csv", "machine\n", True),
        ("counts/2025.csv", "c", True),
        ("model.toml", MODEL.replace("0.1", "0.25"), True),
        ("readiness.toml", settings + "# A remark.", False),
        ("readiness.toml", settings.replace('"day"', '"week"'), True),
        ("logs/notes.txt", "n", False),
        ("output/readiness.parquet", "r", False),
    ]:
        before = fingerprint()
        project.write(name, text)
        assert (fingerprint() != before) == counts, name
