type: fleet_readiness.ReadinessComponent
attributes:
  project: ../../../south
  key_prefix: south
