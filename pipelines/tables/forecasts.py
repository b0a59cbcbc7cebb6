"""Forecasts, their backtest, and levers."""
