"""Stages that fit laws to the stays and check the model."""
