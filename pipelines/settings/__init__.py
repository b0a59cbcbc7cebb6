"""The settings, one module for each part of `readiness.toml`."""
