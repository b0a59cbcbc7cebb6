"""The review: contents.py gathers what the page shows, and document.py packs that with page/.
workbook.py makes the same tables a spreadsheet.
"""

from fleet_readiness.pipelines.report.write import is_published, write_report, write_workbook

__all__ = ["is_published", "write_report", "write_workbook"]
