type: dagster_project.ReadinessComponent
attributes:
  project: ../../../south
  key_prefix: south
