"""Stages for systems of components, and for plants that only count failures."""
