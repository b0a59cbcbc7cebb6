"""Stages that forecast readiness and rank the levers."""
