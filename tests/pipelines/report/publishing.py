from fleet_readiness.pipelines.project import load_settings
from fleet_readiness.pipelines.refresh import refreshing
from fleet_readiness.pipelines.report import write_report


def publish(project):
    """As `readiness report` on a new project, without the cost of Dagster."""
    settings = load_settings(project.folder)
    with refreshing(settings) as refresh:
        refresh.ingest()
        refresh.publish()
        write_report(settings)
