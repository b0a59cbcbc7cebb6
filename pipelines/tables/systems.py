"""Systems of components, and life tables."""
