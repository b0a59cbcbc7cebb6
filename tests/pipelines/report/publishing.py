from fleet_readiness.pipelines.refresh.run import refreshing
from fleet_readiness.pipelines.report import write_report
from fleet_readiness.pipelines.settings.project import load_settings


def publish(project):
    """As `readiness report` on a new project, without the cost of Dagster."""
    settings = load_settings(project.folder)
    with refreshing(settings) as refresh:
        refresh.ingest()
        refresh.publish()
        write_report(settings)
