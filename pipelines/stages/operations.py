"""Stages that find what an operator wants to hear of."""
