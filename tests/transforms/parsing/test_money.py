import polars as pl

from fleet_readiness.transforms.parsing.money import parse_money


def test_money_as_accountants_write_it():
    cells = {" $ -   ": 0, "$-": 0, "- €": 0, "EUR –": 0, "-": None, "$ (75.00)": -75, "$ -5": -5}
    rows = pl.DataFrame({"text": list(cells), "file": 0, "typed": False})
    money = parse_money(rows, None)
    assert money["amount"].to_list() == list(cells.values())
    assert money["currency"][:4].to_list() == ["USD", "USD", "EUR", "EUR"]
    assert money["fault"].count() == 0
