"""report.html: contents.py gathers what it shows, and document.py packs that with page/."""

from fleet_readiness.pipelines.report.write import is_published, write_report

__all__ = ["is_published", "write_report"]
