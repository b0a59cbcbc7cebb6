"""Workbooks: xlsx, xls and ods.

`archive` looks a file over before it is loaded, `sheets` finds its tables, and `cells` spells their
values.
"""

from fleet_readiness.pipelines.readers.reader import Reader
from fleet_readiness.pipelines.readers.workbook.sheets import read

READER = Reader("workbook", (".xlsx", ".xlsm", ".xls", ".ods"), read)
