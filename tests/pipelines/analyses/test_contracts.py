import pytest
from pytest import approx

from tests import outages
from tests.outages import messages

ROWS = ("p-1,00:00,04:00,Facilities,", "p-1,06:00,08:00,Belt,", "p-2,00:00,01:00,Belt,Operator")
CONTRACTS = """
[[contracts]]
name = "lease"
machines = ["p-*"]
excused = ["facil*", "Operator"]
target = 0.96

[[contracts]]
name = "service"
excused = ["Down"]
excused_as = "ready"
"""


def test_both_rules_for_each_machine_and_for_all_together(project):
    keys = {"top": 'periods = ["day", "all"]', "more": CONTRACTS}
    printed = outages.write(project, ["cause", "subcause"], *ROWS, "x,00:00,12:00,,", **keys).run()
    rows = project.table("contract_availability", period="day")
    assert rows["machine", "contract", "excused_hours", "availability", "breach"].rows() == [
        ("p-1", "lease", 4, 18 / 20, True),
        ("p-1", "service", 6, 1, None),
        ("p-2", "lease", 1, 1, False),
        ("p-2", "service", 1, 1, None),
        ("x", "service", 12, 1, None),
    ]
    (lease,) = project.sql("FROM contract_summary WHERE contract = 'lease' AND period = 'all'")
    assert (lease["availability"], lease["breach"], lease["machines"]) == (approx(41 / 43), True, 2)
    assert (
        "'lease' is in breach in the day from 2025-03-03: 95.3% against a target of 96%" in printed
    )
    assert "'service'" not in printed


@pytest.mark.parametrize(("until", "is_named"), [("2025-04-15", True), ("2025-05-15", False)])
def test_only_the_last_whole_month_is_named(project, until, is_named):
    rows = ("p,2025-03-01,2025-03-10", "p,2025-05-01,2025-05-10")
    outages.write(project, [], *rows, more='[[contracts]]\nname = "c"\ntarget = 0.9\n')
    text = (project.folder / "readiness.toml").read_text()
    project.write(
        "readiness.toml", text.replace("2025-03-03", "2025-02-20").replace("2025-03-04", until)
    )
    assert ("in breach in the month from 2025-03-01" in project.run()) == is_named
    assert project.table("contract_availability", period="all")["breach"].item()


def test_a_period_that_is_all_excused_has_no_availability(project):
    more = '[[contracts]]\nname = "c"\nexcused = "Down"\ntarget = 0.9\n'
    outages.write(project, [], "p,2025-03-03,2025-03-04", more=more).refresh()
    for rows in (
        project.table("contract_availability").to_dicts(),
        project.sql("FROM contract_summary"),
    ):
        assert {(row["availability"], row["breach"]) for row in rows} == {(None, None)}


def test_a_name_that_does_not_exist_gets_the_nearest(project):
    more = '[[contracts]]\nname = "c"\nmachines = ["p-1", "p_2"]\nexcused = ["Facilites"]\n'
    outages.write(project, ["cause", "subcause"], *ROWS, more=more).refresh()
    assert [text.rpartition(". ")[2] for text in messages(project, "unmatched_contract")] == [
        "Did you mean 'Facilities'?",
        "Did you mean 'p-2'?",
    ]
