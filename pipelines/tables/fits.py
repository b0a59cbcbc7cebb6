"""Fitted laws, and the checks of the model."""
