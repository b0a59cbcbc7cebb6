"""Workbooks: xlsx, xls and ods.

`archive` looks a file over before it is loaded, `sheets` finds its tables, and `cells` spells their
values.
"""

from pipelines.readers.reader import Reader
from pipelines.readers.workbook.sheets import read

READER = Reader("workbook", (".xlsx", ".xlsm", ".xls", ".ods"), read)
